package tests

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"ivs/internal/vectors"
)

// notActors are the packages under actors/ that support the actors.
var notActors = []string{"actors/unit", "actors/trace", "actors/actortest"}

// outside are the packages through which code reaches the world.
var outside = []string{"os", "os/exec", "net", "net/http", "syscall", "log", "crypto/rand", "math/rand", "math/rand/v2"}

// clockCalls are the functions of package time that read the clock or wait.
var clockCalls = []string{"Now", "Since", "Until", "Sleep", "After", "AfterFunc", "Tick", "NewTimer", "NewTicker"}

func isActor(pkg string) bool {
	return strings.HasPrefix(pkg, "actors/") && !slices.Contains(notActors, pkg)
}

func isCodec(pkg string) bool { return strings.HasPrefix(pkg, "internal/codecs/") }

// forbidden says why a package may not import a path, or nothing.
func forbidden(pkg, imported string) string {
	own, isOwn := strings.CutPrefix(imported, "ivs/")
	switch {
	case strings.HasPrefix(imported, "go.etcd.io/bbolt") && pkg != "persistence":
		return "only persistence knows bbolt"
	case strings.Contains(imported, "protoactor-go") && pkg != "actors":
		return "only the runtime knows Proto.Actor"
	case (isActor(pkg) || isCodec(pkg)) && slices.Contains(outside, imported):
		return "actors and codecs do no I/O, and throw no dice"
	case isActor(pkg) && isOwn && own != "actors" && own != "proto/ivspb" && !isCodec(own):
		return "an actor imports only the runtime, the messages and codecs"
	case isCodec(pkg) && isOwn && !isCodec(own):
		return "a codec imports only codecs"
	case own == "internal/bench" && !strings.HasPrefix(pkg, "internal/") && pkg != "cmd/ivs":
		return "the unit does not know the bench"
	}
	return ""
}

// impurities lists where a file starts a goroutine or uses the real clock.
func impurities(file *ast.File) (found []token.Pos) {
	ast.Inspect(file, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.GoStmt:
			found = append(found, n.Pos())
		case *ast.SelectorExpr:
			if x, ok := n.X.(*ast.Ident); ok && x.Name == "time" && slices.Contains(clockCalls, n.Sel.Name) {
				found = append(found, n.Pos())
			}
		}
		return true
	})
	return found
}

func TestImportAndPurityRules(t *testing.T) {
	root, files, checked := vectors.ModuleRoot(t), token.NewFileSet(), 0
	err := filepath.WalkDir(root, func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(files, name, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		pkg := path.Dir(filepath.ToSlash(strings.TrimPrefix(name, root))[1:])
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			if why := forbidden(pkg, imported); why != "" {
				t.Errorf("%s imports %s: %s", files.Position(spec.Pos()), imported, why)
			}
		}
		if isActor(pkg) || isCodec(pkg) {
			checked++
			for _, pos := range impurities(file) {
				t.Errorf("%s: a goroutine or the real clock", files.Position(pos))
			}
		}
		return nil
	})
	if err != nil || checked < 50 {
		t.Errorf("%d files checked; %v", checked, err)
	}
}

func TestTheRulesCanFail(t *testing.T) {
	for _, bad := range [][2]string{
		{"actors/call", "ivs/actors/outbox"}, {"actors/outbox", "ivs/persistence"}, {"cmd/ivs", "go.etcd.io/bbolt"},
		{"internal/codecs/msd", "os"}, {"internal/codecs/msd", "ivs/proto/ivspb"}, {"actors/unit", "ivs/internal/bench"},
	} {
		if forbidden(bad[0], bad[1]) == "" {
			t.Errorf("%s may import %s", bad[0], bad[1])
		}
	}
	file, err := parser.ParseFile(token.NewFileSet(), "", "package p; func f() { go f(); _ = time.Now() }", 0)
	if err != nil || len(impurities(file)) != 2 {
		t.Errorf("impurities missed; %v", err)
	}
}
