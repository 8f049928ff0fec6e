//go:build !unit

package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"ivs/internal/base/text"
	"ivs/internal/lab/report"
	"ivs/internal/lab/scenario"
)

func newScenarioCommand() *cobra.Command {
	list := &cobra.Command{
		Use:   "list [FILE...]",
		Short: "List scenarios with their titles and clauses",
		RunE:  listScenarios,
	}
	conformance := &cobra.Command{
		Use:   "conformance",
		Short: "Run the built-in suite, and print how each clause of the standard stands, as Markdown",
		Args:  cobra.NoArgs,
		RunE:  printConformance,
	}
	return group("scenario", "Run scenarios against the simulated bench", newScenarioRunCommand(), list, conformance)
}

type scenarioFlags struct {
	junit, trace, config, html, language string
	seed                                 uint64
}

func newScenarioRunCommand() *cobra.Command {
	var f scenarioFlags
	cmd := &cobra.Command{
		Use:   "run [FILE...]",
		Short: "Run scenarios in virtual time",
		Long: "Runs each FILE, or every .txt file in a folder, against the simulated bench. With none it runs the built-in\n" +
			"suite. It opens no device, and never places a real call.\n\n" +
			"With --config, your settings apply wherever a scenario sets none. One that needs other settings is ruled out.",
		RunE: func(cmd *cobra.Command, args []string) error { return runScenarios(cmd, args, f) },
	}
	cmd.Flags().StringVar(&f.config, "config", "", "run with the settings of this configuration `FILE`")
	cmd.Flags().StringVar(&f.html, "html", "", "write a report by clause to `FILE`")
	cmd.Flags().StringVar(&f.language, "lang", "en", "the `LANGUAGE` of that report: en or ru")
	cmd.Flags().StringVar(&f.junit, "junit", "", "write the results as JUnit XML to `FILE`")
	cmd.Flags().StringVar(&f.trace, "trace", "", "write a trace for each start of the unit into `DIR`")
	cmd.Flags().Uint64Var(&f.seed, "seed", 1, "decides the order of deliveries that fall on one moment, and all noise")
	return cmd
}

// loadScenarios reports every bad file, so that one run shows all that is to be mended.
func loadScenarios(cmd *cobra.Command, paths []string) (all []*scenario.Scenario, err error) {
	if len(paths) == 0 {
		return scenario.Builtin()
	}
	for _, path := range paths {
		found, loadErr := loadScenarioPath(cmd, path)
		all, err = append(all, found...), errors.Join(err, loadErr)
	}
	return all, err
}

func loadScenarioPath(cmd *cobra.Command, path string) ([]*scenario.Scenario, error) {
	if info, err := os.Stat(path); path != "-" && err == nil && info.IsDir() {
		return scenario.Load(os.DirFS(path), filepath.ToSlash(path))
	}
	data, err := readInput(cmd, path, scenario.MaxBytes)
	if err != nil {
		return nil, err
	}
	s, err := scenario.Parse(inputName(path), data)
	return []*scenario.Scenario{s}, err
}

func runScenarios(cmd *cobra.Command, paths []string, f scenarioFlags) error {
	if f.junit == "-" || f.trace == "-" {
		return usageErrorf("--junit and --trace need a path: standard output holds the result")
	}
	language, err := report.ParseLanguage(f.language)
	if err != nil {
		return usageErrorf("--lang: %w", err)
	}
	if err := checkReportPaths(f.html); err != nil {
		return err
	}
	scenarios, err := loadScenarios(cmd, paths)
	if err != nil {
		return err
	}
	options := scenario.Options{Seed: f.seed}
	if f.config != "" {
		config, err := loadDaemonConfig(cmd, f.config)
		if err != nil {
			return err
		}
		options.Own = config.Settings
	}
	if f.trace != "" {
		if err := os.MkdirAll(f.trace, 0o700); err != nil {
			return fmt.Errorf("--trace: %w", err)
		}
		options.Trace = traceOpener(f.trace, scenarios)
	}
	results := scenario.RunAll(scenarios, options)
	err = errors.Join(printScenarioResults(cmd, results, options.Own != nil), scenarioVerdict(results))
	if f.junit != "" {
		err = errors.Join(err, writeJUnit(f.junit, results))
	}
	return errors.Join(err, writeReport(f.html, func(w io.Writer) error {
		r := scenario.Report(results, options.Own, language)
		if f.config != "" {
			r.Facts = append(r.Facts, report.Fact{Name: language.Say("Configuration", "Конфигурация"), Value: inputName(f.config)})
		}
		r.Facts = append(r.Facts, report.Fact{Name: language.Say("Seed", "Зерно"), Value: fmt.Sprint(f.seed)}, programFact(language))
		return r.WriteHTML(w)
	}))
}

// traceOpener names a trace NAME.INSTALLATION.START.trace. Scenarios of one name are told apart by their number.
func traceOpener(dir string, all []*scenario.Scenario) func(*scenario.Scenario, string, int) (io.WriteCloser, error) {
	stems, taken := map[*scenario.Scenario]string{}, map[string]bool{}
	for i, s := range all {
		stem := strings.TrimSuffix(filepath.Base(s.Name), filepath.Ext(s.Name))
		for taken[strings.ToLower(stem)] {
			stem += fmt.Sprint("-", i+1)
		}
		stems[s], taken[strings.ToLower(stem)] = stem, true
	}
	return func(s *scenario.Scenario, installation string, start int) (io.WriteCloser, error) {
		name := fmt.Sprintf("%s.%s.%d.trace", stems[s], installation, start)
		return os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	}
}

func writeJUnit(path string, results []scenario.Result) error {
	file, err := os.Create(path)
	if err == nil {
		err = errors.Join(scenario.WriteJUnit(file, results), file.Close())
	}
	if err != nil {
		return fmt.Errorf("--junit: %w", err)
	}
	return nil
}

func scenarioVerdict(results []scenario.Result) error {
	switch sum := scenario.Summarise(results); {
	case sum.Failed > 0:
		return fmt.Errorf("%d of %d scenarios failed", sum.Failed, len(results))
	case sum.Passed == 0:
		return errors.New("the settings rule out every scenario")
	}
	return nil
}

type scenarioRunJSON struct {
	Passed       int                   `json:"passed"`
	Failed       int                   `json:"failed"`
	Clauses      []string              `json:"clauses"`
	OtherClauses []string              `json:"other_clauses"`
	Failures     []scenarioFailureJSON `json:"failures"`
	RuledOut     []ruledOutJSON        `json:"ruled_out,omitzero"`
}

type ruledOutJSON struct {
	File     string              `json:"file"`
	Settings []scenario.Conflict `json:"settings"`
}

type scenarioFailureJSON struct {
	File         string              `json:"file"`
	Line         int                 `json:"line"`
	Installation string              `json:"installation"`
	AtS          float64             `json:"at_s"`
	Expected     string              `json:"expected"`
	Actual       string              `json:"actual"`
	Messages     []string            `json:"messages"`
	Causes       []scenario.Conflict `json:"causes,omitempty"`
}

func printScenarioResults(cmd *cobra.Command, results []scenario.Result, ownSettings bool) error {
	sum, out := scenario.Summarise(results), cmd.OutOrStdout()
	if wantJSON(cmd) {
		value := scenarioRunJSON{sum.Passed, sum.Failed, sum.Clauses, sum.Others, []scenarioFailureJSON{}, nil}
		if ownSettings {
			value.RuledOut = []ruledOutJSON{}
		}
		for _, r := range results {
			if len(r.RuledOut) > 0 {
				value.RuledOut = append(value.RuledOut, ruledOutJSON{r.Scenario.Name, r.RuledOut})
			}
			for _, f := range r.Failures {
				value.Failures = append(value.Failures, scenarioFailureJSON{
					r.Scenario.Name, f.Line, f.Installation, f.At.Seconds(), f.Expected, f.Actual, slices.Concat(f.Before, f.After), r.Causes,
				})
			}
		}
		return printJSON(cmd, value)
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, r := range results {
		verdict, detail := map[bool]string{true: "ok", false: "FAIL"}[r.Passed()], strings.Join(r.Scenario.Clauses, " ")
		if len(r.RuledOut) > 0 {
			verdict, detail = "ruled out", r.RuledOut[0].String()
		}
		fmt.Fprintf(table, "%s\t%s\t%s\n", verdict, text.Printable(r.Scenario.Name), detail)
	}
	err := table.Flush()
	for _, r := range results {
		if len(r.Failures) > 0 {
			fmt.Fprintf(out, "\n%s\n%s", r.Scenario.Title, r.Explain())
		}
	}
	fmt.Fprintf(out, "\n%d passed, %d failed; clauses of GOST 33464-2023 covered: %d\n", sum.Passed, sum.Failed, len(sum.Clauses))
	if ownSettings {
		fmt.Fprintf(out, "%d ruled out by the settings\n", sum.RuledOut)
	}
	return err
}

type scenarioJSON struct {
	File          string   `json:"file"`
	Title         string   `json:"title"`
	Installations []string `json:"installations"`
	Clauses       []string `json:"clauses"`
}

func listScenarios(cmd *cobra.Command, paths []string) error {
	scenarios, err := loadScenarios(cmd, paths)
	if err != nil {
		return err
	}
	var all []scenarioJSON
	for _, s := range scenarios {
		all = append(all, scenarioJSON{s.Name, s.Title, s.Installations, append([]string{}, s.Clauses...)})
	}
	if wantJSON(cmd) {
		return printJSON(cmd, all)
	}
	for _, s := range all {
		fmt.Fprintf(cmd.OutOrStdout(), "%s\n    %s\n    %s\n", text.Printable(s.File), s.Title,
			strings.Join(slices.Concat(s.Installations, s.Clauses), " "))
	}
	return nil
}

func printConformance(cmd *cobra.Command, _ []string) error {
	scenarios, err := scenario.Builtin()
	if err != nil {
		return err
	}
	results := scenario.RunAll(scenarios, scenario.Options{Seed: 1})
	if page := scenario.Conformance(results); wantJSON(cmd) {
		err = printJSON(cmd, map[string]string{"markdown": page})
	} else {
		fmt.Fprint(cmd.OutOrStdout(), page)
	}
	return errors.Join(err, scenarioVerdict(results))
}
