// Package bench gives a program every scrbench command, over its own workloads.
//
//	func main() {
//		bench.Main(workloads.Catalog{Workloads: []workloads.Workload{
//			workloads.Func("hit", machine.Func("mine", newHits)),
//		}})
//	}
//
// Code under test runs in child processes of the same binary, with the same
// arguments. So a program must reach Main or Run on every start, with the same catalogues.
package bench

import (
	"io"
	"os"

	"github.com/scrbench/scrbench/bench/internal/cli"
	"github.com/scrbench/scrbench/workloads"
)

// Main runs the command that the program's arguments name, over the catalogues together, and exits.
func Main(catalogs ...workloads.Catalog) {
	os.Exit(Run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr, catalogs...))
}

// Run runs one command, such as {"run", "--samples", "10"}, and returns its exit
// code. In a child process it does the child's job instead, and never returns.
func Run(args []string, stdin io.Reader, stdout, stderr io.Writer, catalogs ...workloads.Catalog) int {
	return cli.Run(args, stdin, stdout, stderr, catalogs...)
}
