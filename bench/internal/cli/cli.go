// Package cli is the command line: flags in, results to stdout, progress and
// warnings to stderr. Each command has a file.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/scrbench/scrbench/bench/internal/build"
	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/matrix"
	"github.com/scrbench/scrbench/bench/internal/measure"
	"github.com/scrbench/scrbench/bench/internal/runner"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/text"
	"github.com/scrbench/scrbench/bench/internal/trace"
	"github.com/scrbench/scrbench/bench/internal/verify"
	"github.com/scrbench/scrbench/workloads"
)

// A failure exits with 1: a verdict is not yes, or a measurement failed. Any other error is bad usage or input.
type failure struct{ error }

// errNo is a failure that the command's output has explained.
var errNo = failure{errors.New("")}

type app struct {
	catalog        *subject.Catalog
	name, command  string
	stdin          io.Reader
	stdout, stderr io.Writer
}

// Run runs one command, and returns its exit code. In a child process it does the child's job instead, and exits.
func Run(args []string, stdin io.Reader, stdout, stderr io.Writer, catalogs ...workloads.Catalog) int {
	out := &checkedWriter{Writer: stdout}
	a := &app{name: filepath.Base(os.Args[0]), stdin: stdin, stdout: out, stderr: stderr}
	a.command = text.Command(append([]string{a.name}, args...))
	var err error
	if a.catalog, err = subject.NewCatalog(catalogs...); err == nil {
		if err = serveChild(a.catalog); err == nil {
			err = a.execute(args)
		}
	}
	if err == nil && out.err != nil {
		err = failure{out.err}
	}
	if err == nil {
		return 0
	}
	if err.Error() != "" {
		fmt.Fprintf(stderr, "%s: %s\n", a.name, text.Lines(err.Error()))
	}
	if _, failed := errors.AsType[failure](err); failed {
		return 1
	}
	return 2
}

// A checkedWriter remembers a failed write, so that a cut-off result is no success.
type checkedWriter struct {
	io.Writer
	err error
}

func (w *checkedWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	if err != nil {
		w.err = err
	}
	return n, err
}

func serveChild(c *subject.Catalog) error {
	serve, known := map[child.Kind]func(*subject.Catalog){
		"":                  func(*subject.Catalog) {},
		measure.Kind:        measure.Serve,
		measure.LatencyKind: func(*subject.Catalog) { measure.ServeLatency() },
		runner.ClaimKind:    runner.ServeClaim,
		runner.PrepareKind:  runner.ServePrepare,
		trace.Kind:          trace.ServeWorkload,
		verify.Kind:         verify.Serve,
		matrix.CasesKind:    matrix.ServeCases,
		matrix.TraceKind:    matrix.ServeTrace,
	}[child.Current()]
	if !known {
		return fmt.Errorf("SCRBENCH_CHILD is set to %q; unset it", child.Current())
	}
	serve(c)
	return nil
}

func (a *app) execute(args []string) error {
	root := &cobra.Command{
		Use:   a.name,
		Short: "Can an interface scale, does it, and why not",
		Long: `Can an interface scale (check), does it (run), and why not (conflicts).
For the benchmarks that a Go project already has, start with: ` + a.name + ` test ./...

Exit status: 0 if every verdict is yes; 1 if one is not, or a measurement failed; 2 for bad usage or input.`,
		Version:       build.Version() + ", commit " + build.Commit(),
		SilenceErrors: true, SilenceUsage: true,
	}
	test := a.test()
	if len(args) > 0 && args[0] == test.Name() {
		args = goSpelling(args, test.Flags())
	}
	root.AddCommand(test, a.list(), a.run(), a.report(), a.compare(), a.host(), a.check(), a.replay(), a.verify(), a.conflicts(), a.matrix())
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	root.SetArgs(append([]string{}, args...)) // cobra takes nil for os.Args
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	return root.Execute()
}

// takes checks the number of arguments. A negative most is no limit.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || most >= 0 && len(args) > most {
			return fmt.Errorf("got %d argument(s); usage: %s", len(args), cmd.UseLine())
		}
		return nil
	}
}

func (a *app) warn(message string) { fmt.Fprintln(a.stderr, "warning:", text.Lines(message)) }

func printJSON[T any](w io.Writer, v T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(v); err != nil {
		return failure{err}
	}
	return nil
}

// interruptible returns a context that a signal ends. Until stop is called the
// process survives such signals, and the loss of its terminal or pipe.
func interruptible() (ctx context.Context, stop func()) {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // or nohup would be undone
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, cancel := signal.NotifyContext(context.Background(), signals...)
	pipe := make(chan os.Signal, 1)
	signal.Notify(pipe, syscall.SIGPIPE)
	return ctx, func() { cancel(); signal.Stop(pipe) }
}

// failed returns err as a failure, in plain words if a signal caused it.
func failed(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return failure{errors.New("interrupted")}
	}
	return failure{err}
}
