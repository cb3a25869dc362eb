package alert

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// A Kind that is written down, but left out of Kinds, would never be checked and have no runbook entry.
func TestEveryKindInTheSourceIsInTheCatalogue(t *testing.T) {
	files, _ := filepath.Glob("*.go")
	declared := 0
	for _, name := range files {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		for node := range ast.Preorder(file) {
			for _, kind := range kindNames(node) {
				declared++
				if !slices.ContainsFunc(Kinds(), func(listed Kind) bool { return string(listed.Name) == kind }) {
					t.Errorf("%s declares %s, which Kinds does not list", name, kind)
				}
			}
		}
	}
	if declared != len(Kinds()) {
		t.Errorf("the source declares %d kinds by name, and Kinds lists %d", declared, len(Kinds()))
	}
}

// kindNames returns the names in a literal of type Kind or []Kind.
func kindNames(node ast.Node) (names []string) {
	literal, ok := node.(*ast.CompositeLit)
	if !ok || literal.Type == nil {
		return nil
	}
	var fields []ast.Expr
	switch types.ExprString(literal.Type) {
	case "Kind":
		fields = literal.Elts
	case "[]Kind":
		for _, element := range literal.Elts {
			if kind, ok := element.(*ast.CompositeLit); ok && kind.Type == nil {
				fields = append(fields, kind.Elts...)
			}
		}
	}
	for _, field := range fields {
		if pair, ok := field.(*ast.KeyValueExpr); ok && types.ExprString(pair.Key) == "Name" {
			names = append(names, strings.Trim(types.ExprString(pair.Value), `"`))
		}
	}
	return names
}
