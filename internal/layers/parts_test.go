package layers

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"spexpay/internal/testenv"
)

// eachFile parses the source of some packages, less their tests.
func eachFile(t *testing.T, packages []string, visit func(name string, file *ast.File)) {
	for _, pkg := range packages {
		names, _ := filepath.Glob(filepath.Join(testenv.Root(), pkg, "*.go"))
		if len(names) == 0 {
			t.Errorf("%s has no source", pkg)
		}
		for _, name := range names {
			file, err := parser.ParseFile(token.NewFileSet(), name, nil, 0)
			if err != nil {
				t.Fatal(err)
			}
			if !strings.HasSuffix(name, "_test.go") {
				visit(pkg+"/"+filepath.Base(name), file)
			}
		}
	}
}

func TestNoPartEmbedsAnother(t *testing.T) {
	parts := slices.DeleteFunc(slices.Clone(behindTheDoor), func(pkg string) bool { return pkg == "internal/roletest" })
	eachFile(t, parts, func(name string, file *ast.File) {
		for node := range ast.Preorder(file) {
			record, ok := node.(*ast.StructType)
			if !ok {
				continue
			}
			for _, field := range record.Fields.List {
				if _, pointer := field.Type.(*ast.StarExpr); pointer && field.Names == nil {
					t.Errorf("%s embeds %s: take what it needs as named fields", name, types.ExprString(field.Type))
				}
			}
		}
	})
}

func TestReportsWriteNothing(t *testing.T) {
	writes := regexp.MustCompile(`\.(Stage|Commit\w*|Touch|Save\w*|Bump|Signal|Commanded|Observe|Settle|Events\.Add\w*|Fleet\.Add)$`)
	eachFile(t, []string{"internal/report"}, func(name string, file *ast.File) {
		for node := range ast.Preorder(file) {
			if call, ok := node.(*ast.CallExpr); ok && writes.MatchString(types.ExprString(call.Fun)) {
				t.Errorf("%s calls %s, but reading changes nothing", name, types.ExprString(call.Fun))
			}
		}
	})
}
