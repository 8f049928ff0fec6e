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

	"ivs/internal/testkit/vectors"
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

// under reports whether a package is one of the folders, or lies below one.
func under(pkg string, folders ...string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool { return pkg == folder || strings.HasPrefix(pkg, folder+"/") })
}

// isPure reports whether a package must do no I/O, read no clock and throw no dice.
func isPure(pkg string) bool {
	return isActor(pkg) || under(pkg, "internal/codecs", "internal/dsp", "internal/base") && pkg != "internal/base/safefile"
}

// layers say what the code under a folder may import of the project, beside that folder.
// Only cmd, sdk/bench and tests, which are not listed, may import the laboratory.
var layers = []struct {
	folder string
	uses   []string
}{
	{"internal/base", nil},
	{"internal/codecs", []string{"internal/base"}},
	{"internal/dsp", []string{"internal/base", "internal/codecs"}},
	{"proto", []string{"internal/base", "internal/codecs"}},
	{"persistence", []string{"internal/base", "proto"}},
	{"actors", []string{"internal/base", "internal/codecs", "internal/dsp", "internal/inspect/snapshot", "proto"}},
	{"internal/peripherals", []string{"internal/base", "internal/codecs", "internal/dsp", "internal/daemon/config", "internal/daemon/cores", "proto", "actors"}},
	{"internal/inspect", []string{"internal/base", "internal/codecs", "internal/dsp", "proto", "actors", "persistence"}},
	{"sdk/client", []string{"internal/peripherals"}},
	{"sdk/daemon", []string{"sdk/internal", "internal/daemon", "internal/peripherals", "proto", "actors"}},
	{"examples", []string{"sdk", "proto", "actors"}},
	{"internal/daemon", []string{"internal/base", "internal/codecs", "internal/dsp", "internal/peripherals", "internal/inspect", "proto", "actors", "persistence"}},
}

// forbidden says why a package may not import a path, or nothing.
func forbidden(pkg, imported string) string {
	own, isOwn := strings.CutPrefix(imported, "ivs/")
	switch {
	case strings.HasPrefix(imported, "go.etcd.io/bbolt") && !under(pkg, "persistence"):
		return "only persistence knows bbolt"
	case strings.HasPrefix(imported, "github.com/emiago/sipgo") && pkg != "internal/peripherals/sipcall":
		return "only sipcall knows sipgo"
	case isPure(pkg) && slices.Contains(outside, imported):
		return "actors, codecs and signal code do no I/O, and throw no dice"
	case !isOwn:
		return ""
	case isActor(pkg) && under(own, "actors") && own != "actors" && !under(own, actorFolder(pkg), "actors/internal"):
		return "an actor imports no other actor"
	case isPure(pkg) && under(own, "internal") && !isPure(own):
		return "pure code imports only pure code"
	}
	for _, layer := range layers {
		if under(pkg, layer.folder) && !under(own, layer.folder) && !under(own, layer.uses...) {
			return layer.folder + " imports only " + strings.Join(layer.uses, ", ")
		}
	}
	return ""
}

// actorFolder is the folder of the actor that a package belongs to.
func actorFolder(pkg string) string { return path.Join(strings.Split(pkg, "/")[:2]...) }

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
		if isPure(pkg) {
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
		{"internal/codecs/msd", "os"}, {"internal/codecs/msd", "ivs/proto/ivspb"}, {"actors/unit", "ivs/internal/lab/bench"},
		{"internal/daemon", "ivs/internal/lab/bench"}, {"internal/peripherals/modem", "ivs/internal/lab/operator/serve"},
		{"actors/modem/internal/voice", "ivs/actors/call"}, {"actors/call", "ivs/internal/base/safefile"},
		{"internal/lab/psap/serve", "github.com/emiago/sipgo/sip"}, {"internal/peripherals/sipcall", "ivs/internal/lab/psap"},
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
