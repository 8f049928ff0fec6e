package mutation

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"ivs/internal/testkit/vectors"
)

var count = flag.Int("mutants", 0, "try so many mutants, drawn with a fixed seed; 300 take half an hour of processor time")

var packages = []string{"call", "mode", "outbox"}

type mutant struct {
	id         int
	pkg, where string
}

// plant returns a file with all its mutants in it, numbered on from those so far.
func plant(t *testing.T, name string, source []byte, mutants *[]mutant) []byte {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, name, source, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	inserts := map[int]string{}
	wrap := func(n ast.Node, before, after string, kinds ...string) {
		from, to := files.Position(n.Pos()), files.Position(n.End())
		inserts[from.Offset] += fmt.Sprintf(before, len(*mutants)+1)
		inserts[to.Offset] = after + inserts[to.Offset]
		for _, kind := range kinds {
			where := fmt.Sprintf("%s:%d %s: %.100s", filepath.Base(name), from.Line, kind, source[from.Offset:to.Offset])
			*mutants = append(*mutants, mutant{len(*mutants) + 1, file.Name.Name, where})
		}
	}
	condition := func(e ast.Expr) { wrap(e, "mutant.Cond(%d, ", ")", "always", "never") }
	for n := range ast.Preorder(file) {
		switch n := n.(type) {
		case *ast.IfStmt:
			condition(n.Cond)
		case *ast.SwitchStmt:
			for _, clause := range n.Body.List {
				for _, e := range clause.(*ast.CaseClause).List {
					if n.Tag == nil {
						condition(e)
					}
				}
			}
		case *ast.ExprStmt:
			if call, ok := n.X.(*ast.CallExpr); ok {
				if f, ok := call.Fun.(*ast.SelectorExpr); ok && (f.Sel.Name == "Send" || f.Sel.Name == "Publish") {
					wrap(n, "if mutant.Keeps(%d) { ", " }", "dropped")
				}
			}
		}
	}
	if len(inserts) > 0 {
		inserts[files.Position(file.Name.End()).Offset] = `; import "ivs/internal/base/mutant"`
	}
	for _, at := range slices.Backward(slices.Sorted(maps.Keys(inserts))) {
		source = slices.Insert(source, at, []byte(inserts[at])...)
	}
	return source
}

func TestPlanting(t *testing.T) {
	var mutants []mutant
	got := plant(t, "p.go", []byte("package p\nfunc f() { if a { ctx.Send(b) } }"), &mutants)
	if !bytes.HasSuffix(got, []byte("if mutant.Cond(1, a) { if mutant.Keeps(3) { ctx.Send(b) } } }")) || len(mutants) != 3 {
		t.Errorf("%d mutants in %s", len(mutants), got)
	}
}

// build makes the driver and each package's tests in a folder, with every mutant in them.
func build(t *testing.T, root, dir string) (mutants []mutant) {
	overlay := map[string]string{
		filepath.Join(root, "internal/base/mutant/mutant.go"): filepath.Join(root, "tests/mutation/testdata/mutant.go.txt"),
		filepath.Join(root, "tests/mutation/driver/main.go"):  filepath.Join(root, "tests/mutation/testdata/driver.go.txt"),
	}
	write := func(name string, data []byte) string {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
		return filepath.Join(dir, name)
	}
	commands := [][]string{{"build", "-o", filepath.Join(dir, "driver"), "./tests/mutation/driver"}}
	for _, pkg := range packages {
		commands = append(commands, []string{"test", "-c", "-vet=off", "-o", filepath.Join(dir, pkg), "./actors/" + pkg})
		names, _ := filepath.Glob(filepath.Join(root, "actors", pkg, "*.go"))
		for _, name := range slices.DeleteFunc(names, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
			source, err := os.ReadFile(name)
			if err != nil {
				t.Fatal(err)
			}
			overlay[name] = write(pkg+"-"+filepath.Base(name), plant(t, name, source, &mutants))
		}
	}
	listing, _ := json.Marshal(map[string]map[string]string{"Replace": overlay})
	for _, args := range commands {
		cmd := exec.CommandContext(t.Context(), "go", slices.Insert(args, 1, "-overlay", write("overlay.json", listing))...)
		cmd.Dir = root
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
	}
	return mutants
}

// probed is a scenario or a chaos seed, as it runs with no mutant.
type probed struct {
	Name    string
	Digest  uint64
	Passed  bool
	Took    time.Duration
	Reached []int
}

func TestMutantsAreCaught(t *testing.T) {
	if *count == 0 {
		t.Skip("needs -mutants")
	}
	root, dir := vectors.ModuleRoot(t), t.TempDir()
	mutants := build(t, root, dir)
	run := func(m mutant, program string, args ...string) ([]byte, error) {
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Minute)
		defer cancel()
		cmd := exec.CommandContext(ctx, filepath.Join(dir, program), args...)
		cmd.Dir, cmd.Env = filepath.Join(root, "actors", m.pkg), append(os.Environ(), "GOMAXPROCS=1", fmt.Sprint("IVS_MUTANT=", m.id))
		return cmd.Output()
	}
	listing, err := run(mutant{}, "driver")
	var cases []probed
	for line := range bytes.Lines(listing) {
		var c probed
		if err = cmp.Or(err, json.Unmarshal(line, &c)); err != nil || !c.Passed {
			t.Fatalf("with no mutant: %s; %v", c.Name, err)
		}
		cases = append(cases, c)
	}
	slices.SortFunc(cases, func(a, b probed) int { return cmp.Compare(a.Took, b.Took) })

	judge := func(m mutant) string {
		if _, err := run(m, m.pkg, "-test.failfast", "-test.timeout=20s"); err != nil {
			return "caught"
		}
		var args []string
		for _, c := range cases {
			if slices.Contains(c.Reached, m.id) {
				args = append(args, fmt.Sprintf("%s=%d", c.Name, c.Digest))
			}
		}
		if len(args) == 0 {
			return "unreached"
		}
		verdict, _ := run(m, "driver", args...)
		return cmp.Or(string(verdict), "caught") // It has hung, or crashed.
	}
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(mutants), func(i, j int) { mutants[i], mutants[j] = mutants[j], mutants[i] })
	var mu sync.Mutex
	verdicts := map[string]int{}
	t.Run("each", func(t *testing.T) {
		for _, m := range mutants[:min(*count, len(mutants))] {
			t.Run(fmt.Sprint(m.id), func(t *testing.T) {
				t.Parallel()
				verdict := judge(m)
				t.Logf("%s: %s/%s", verdict, m.pkg, m.where)
				mu.Lock()
				defer mu.Unlock()
				verdicts[verdict]++
			})
		}
	})
	t.Logf("of %d mutants, tried: %v", len(mutants), verdicts)
	if caught := verdicts["caught"]; caught*100 < (caught+verdicts["changed"])*95 {
		t.Error("less than 95 % of those that change behaviour were caught")
	}
}
