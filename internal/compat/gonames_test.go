package compat

import (
	"cmp"
	"fmt"
	"go/constant"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// printedTypes are the types of internal/door that commands print as JSON. The tour cannot reach
// all their fields, since many are left out when empty.
var printedTypes = []string{"Snapshot", "Device", "Session", "Result"}

// addGo reads the public packages as the compiler does.
func (s surface) addGo(t *testing.T, v version) {
	const format = "{{.ImportPath}} {{.Name}} {{.Export}}"
	list, err := output(v.tree, "go", "list", "-race=false", "-buildvcs=false", "-export", "-deps", "-f", format, ".")
	must(t, err)
	compiled := map[string]string{}
	var public []string
	for line := range strings.Lines(string(list)) {
		words := strings.SplitN(strings.TrimSuffix(line, "\n"), " ", 3)
		path, name := words[0], words[1]
		compiled[path] = words[2]
		if strings.HasPrefix(path, "spexpay/") && !strings.Contains(path, "/internal/") && name != "main" {
			public = append(public, path)
		}
	}
	loader := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(compiled[path])
	})
	for _, path := range public {
		pkg, err := loader.Import(path)
		must(t, err)
		for _, name := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(name); object.Exported() {
				s.addObject("go "+strings.TrimPrefix(path, "spexpay/")+"."+name, object)
			}
		}
	}
	door, err := loader.Import("spexpay/internal/door")
	must(t, err)
	for _, name := range printedTypes {
		s.addJSONFields(strings.ToLower(name), door.Scope().Lookup(name).Type())
	}
}

func (s surface) addObject(name string, object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		s.add(name, "const", written(object.Type()))
		if object.Val().Kind() == constant.String {
			s.add(name, "=", object.Val().ExactString())
		}
	case *types.Var:
		s.add(name, "var", written(object.Type()))
	case *types.Func:
		s.add(name, written(object.Type()))
	case *types.TypeName:
		s.addType(name, object.Type())
	}
}

func (s surface) addType(name string, declared types.Type) {
	switch shape := declared.Underlying().(type) {
	case *types.Struct:
		s.add(name, "struct")
		if types.Comparable(declared) {
			s.add(name, "comparable")
		}
		s.addFields(name, shape)
	case *types.Interface:
		// One line, since a new method breaks every type that a program wrote to fit it.
		var methods []string
		for method := range shape.Methods() {
			methods = append(methods, method.Name()+strings.TrimPrefix(written(method.Type()), "func"))
		}
		s.add(name, "interface {", strings.Join(methods, "; "), "}")
	default:
		s.add(name, "type", written(shape))
	}
	ofValue := types.NewMethodSet(declared)
	for selection := range types.NewMethodSet(types.NewPointer(declared)).Methods() {
		method := selection.Obj()
		if !method.Exported() {
			continue
		}
		s.add(name+"."+method.Name(), written(method.Type()))
		if ofValue.Lookup(method.Pkg(), method.Name()) != nil {
			s.add(name+"."+method.Name(), "on a value")
		}
	}
}

func (s surface) addFields(name string, fields *types.Struct) {
	for i := range fields.NumFields() {
		field := fields.Field(i)
		if field.Exported() {
			s.add(name+"."+field.Name(), "field", written(field.Type()), jsonName(fields.Tag(i)))
		}
		// A program can also name the fields that a private part lends.
		lent, isStruct := field.Type().Underlying().(*types.Struct)
		if isStruct && field.Embedded() && !field.Exported() {
			s.addFields(name, lent)
		}
	}
}

func jsonName(tag string) string {
	name, _, _ := strings.Cut(reflect.StructTag(tag).Get("json"), ",")
	return name
}

// written leaves out the names of parameters, which no caller depends on.
func written(t types.Type) string {
	signature, isFunc := t.(*types.Signature)
	if !isFunc {
		return types.TypeString(t, (*types.Package).Name)
	}
	list := func(tuple *types.Tuple) (each []string) {
		for variable := range tuple.Variables() {
			each = append(each, written(variable.Type()))
		}
		return each
	}
	params := list(signature.Params())
	if last := len(params) - 1; signature.Variadic() {
		params[last] = "..." + strings.TrimPrefix(params[last], "[]")
	}
	text := fmt.Sprintf("func(%s) (%s)", strings.Join(params, ", "), strings.Join(list(signature.Results()), ", "))
	return strings.TrimSuffix(text, " ()")
}

// addJSONFields follows a type as encoding/json does.
func (s surface) addJSONFields(path string, t types.Type) {
	methods := types.NewMethodSet(types.NewPointer(t))
	if methods.Lookup(nil, "MarshalJSON") != nil || methods.Lookup(nil, "MarshalText") != nil {
		return
	}
	switch shape := t.Underlying().(type) {
	case interface{ Elem() types.Type }: // a pointer, a list or a map
		s.addJSONFields(path, shape.Elem())
	case *types.Struct:
		for i := range shape.NumFields() {
			field, name := shape.Field(i), jsonName(shape.Tag(i))
			switch {
			case field.Embedded() && name == "":
				s.addJSONFields(path, field.Type())
			case field.Exported() && name != "-":
				name = cmp.Or(name, field.Name())
				nested := slices.Contains(strings.Split(path, "."), name)
				s.add("json", path+"."+name)
				if !nested { // or a type that holds itself would never end
					s.addJSONFields(path+"."+name, field.Type())
				}
			}
		}
	}
}
