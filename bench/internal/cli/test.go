package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/scrbench/scrbench/bench/internal/gotest"
	"github.com/scrbench/scrbench/bench/internal/progress"
	"github.com/scrbench/scrbench/bench/internal/trace"
)

func (a *app) test() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "test [PACKAGES] [-- BUILD FLAGS [-args TEST FLAGS]]",
		Short: "Trace and time the RunParallel benchmarks that Go packages already have",
		Long: `Trace and time the b.RunParallel benchmarks that Go packages already have.
It builds them with your own go command, and changes nothing in your module.

Exit status: 1 if a benchmark fails, or is not found conflict-free. With
--baseline, 1 only if a benchmark fails or has a conflict that the file lacks.`,
		Example: "  " + a.name + " test ./... --trace-only\n" +
			"  " + a.name + " test sync --bench 'MapLoad/sync' --threads 1,2\n" +
			"  " + a.name + " test ./... --trace-only --baseline conflicts.txt --update",
	}
	flags := newTestFlags(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		request, err := flags.request(args, cmd.ArgsLenAtDash())
		if err != nil {
			return err
		}
		request.timing.Command = a.command
		ctx, stop := interruptible()
		defer stop()
		if request.resume != "" {
			err = a.resumeTest(ctx, request.resume, request.timing.Timeout)
		} else {
			err = a.runTest(ctx, request)
		}
		if _, explained := errors.AsType[failure](err); ctx.Err() != nil && !explained {
			return failed(ctx, ctx.Err())
		}
		return err
	}
	return cmd
}

func (a *app) runTest(ctx context.Context, r testRequest) error {
	gate, err := openGate(r.baseline, r.update)
	if err != nil {
		return err
	}
	if !r.traceOnly {
		if err := checkTiming(r.timing); err != nil {
			return err
		}
	}
	suite, err := gotest.Open(ctx, r.suite)
	if err != nil {
		return err
	}
	defer suite.Close()
	log := progress.New(a.stderr)
	if err := suite.Find(ctx, log); err != nil {
		return err
	}
	untraced := suite.Trace(ctx, log)
	if untraced != nil && !errors.Is(untraced, trace.ErrUnavailable) {
		return failed(ctx, untraced)
	}
	if err := gate.weigh(ctx, suite, log); err != nil {
		return err
	}

	// With --json, all else that would go to stdout is for people, and goes to stderr.
	results := a.stdout
	if r.json {
		a.stdout = a.stderr
	}
	var problems []error
	switch {
	case untraced == nil:
		problems = append(problems, a.printVerdicts(suite, gate, r))
	case r.traceOnly || gate.path != "":
		problems = append(problems, untraced)
		fallthrough
	default:
		a.printFailures(suite)
	}
	folder := ""
	if !r.traceOnly && len(suite.Parallel()) > 0 {
		folder, err = a.timeSuite(suite, r.timing, untraced)
		problems = append(problems, err)
	}
	if r.json {
		problems = append(problems, printSuite(results, suite, gate, folder))
	}
	if err := errors.Join(problems...); err != nil {
		return failure{err}
	}
	if suite.Count(gotest.Failed) > 0 || untraced == nil && !gate.passes(suite) {
		return errNo
	}
	return nil
}

func (a *app) printVerdicts(suite *gotest.Suite, gate *gate, r testRequest) error {
	for _, b := range suite.Benchmarks {
		worthReading := gate.path == "" && b.Trace != nil || len(gate.findings(b)) > 0 || b.Verdict == gotest.Failed
		if worthReading && !r.json {
			fmt.Fprintln(a.stdout, b.Detail())
		}
	}
	if !r.json {
		fmt.Fprint(a.stdout, suite.Table())
	}
	switch {
	case len(suite.Benchmarks) > 0:
		fmt.Fprintln(a.stdout, suite.Tally())
	case r.suite.Bench != gotest.All:
		a.warn(fmt.Sprintf("--bench %s matches no benchmark", r.suite.Bench))
	}
	if suite.Count(gotest.Serial) == len(suite.Benchmarks) {
		fmt.Fprint(a.stdout, gotest.Starter)
	}
	if os.Getenv("GITHUB_ACTIONS") == "true" {
		gate.annotate(a.stdout, suite)
	}
	return gate.conclude(a.stdout, suite, a.warn)
}

func (a *app) printFailures(suite *gotest.Suite) {
	for _, b := range suite.Benchmarks {
		if b.Verdict == gotest.Failed {
			fmt.Fprintln(a.stdout, b.Detail())
		}
	}
}

func printSuite(w io.Writer, suite *gotest.Suite, gate *gate, folder string) error {
	records := []gotest.Record{}
	for _, b := range suite.Benchmarks {
		record := b.Record()
		if gate.path != "" && !gate.update {
			record.New = new(len(gate.findings(b)))
		}
		records = append(records, record)
	}
	return printJSON(w, struct {
		Go         string          `json:"go"`
		Run        string          `json:"run,omitempty"`
		Benchmarks []gotest.Record `json:"benchmarks"`
	}{Go: suite.GoVersion(), Run: folder, Benchmarks: records})
}
