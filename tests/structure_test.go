package tests

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"ivs/actors"
	"ivs/actors/unit"
	"ivs/internal/testkit/vectors"
)

// eachNode visits the syntax of the product's code under a folder, and reports what complain returns.
func eachNode(t *testing.T, folder string, complain func(file string, n ast.Node) string) {
	t.Helper()
	tree, files, count := os.DirFS(vectors.ModuleRoot(t)), token.NewFileSet(), 0
	err := fs.WalkDir(tree, folder, func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") || strings.HasSuffix(name, ".pb.go") {
			return err
		}
		source, err := fs.ReadFile(tree, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(files, name, source, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		count++
		for n := range ast.Preorder(file) {
			if why := complain(name, n); why != "" {
				t.Errorf("%s: %s", files.Position(n.Pos()), why)
			}
		}
		return nil
	})
	if err != nil || count == 0 {
		t.Errorf("%d files under %s; %v", count, folder, err)
	}
}

func TestNoVitalActorNamesAService(t *testing.T) {
	tree := unit.Tree(nil, nil)
	isService := func(name string) bool {
		return slices.ContainsFunc(tree, func(s actors.Spec) bool {
			return s.Class == actors.Service && strings.EqualFold(name, string(s.Address))
		})
	}
	for _, spec := range tree {
		if spec.Class == 0 {
			t.Errorf("%s has no class", spec.Address)
		}
		if spec.Class != actors.Vital {
			continue
		}
		eachNode(t, "actors/"+string(spec.Address), func(_ string, n ast.Node) string {
			if s, ok := n.(*ast.SelectorExpr); ok && dotted(s.X) == "actors" && isService(s.Sel.Name) {
				return "a service is reached only through the table of routes"
			}
			return ""
		})
	}
}

func TestProtoActorIsNamedInOneFile(t *testing.T) {
	eachNode(t, ".", func(file string, n ast.Node) string {
		if spec, ok := n.(*ast.ImportSpec); ok && strings.Contains(spec.Path.Value, "protoactor-go") && file != "actors/protoactor.go" {
			return "only the adapter knows Proto.Actor"
		}
		return ""
	})
}

func TestNoConditionChangesState(t *testing.T) {
	eachNode(t, "actors", func(_ string, n ast.Node) string {
		var first ast.Stmt
		switch s := n.(type) {
		case *ast.IfStmt:
			first = s.Init
		case *ast.SwitchStmt:
			first = s.Init
		}
		if assign, ok := first.(*ast.AssignStmt); first != nil && (!ok || assign.Tok != token.DEFINE) {
			return "a change of state wants a line of its own"
		}
		return ""
	})
}

func TestAPartOfTheModemChangesOnlyItself(t *testing.T) {
	var parts []string
	eachNode(t, "actors/modem/modem.go", func(_ string, n ast.Node) string {
		if spec, ok := n.(*ast.TypeSpec); ok && spec.Name.Name == "parts" {
			for _, field := range spec.Type.(*ast.StructType).Fields.List {
				parts = append(parts, field.Names[0].Name)
			}
		}
		return ""
	})
	if len(parts) < 10 {
		t.Fatalf("the parts are %v", parts)
	}
	eachNode(t, "actors/modem", func(_ string, n ast.Node) string {
		var changed []ast.Expr
		switch s := n.(type) {
		case *ast.AssignStmt:
			changed = s.Lhs
		case *ast.IncDecStmt:
			changed = []ast.Expr{s.X}
		}
		for _, e := range changed {
			if names := strings.Split(dotted(e), "."); len(names) > 2 && slices.Contains(parts, names[1]) {
				return "it changes a field of " + names[1]
			}
		}
		return ""
	})
}

// dotted spells out a chain of selectors.
func dotted(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.Ident:
		return e.Name
	case *ast.SelectorExpr:
		return dotted(e.X) + "." + e.Sel.Name
	case *ast.IndexExpr:
		return dotted(e.X)
	}
	return ""
}
