package cli_test

import (
	"bytes"
	"os"
	"os/exec"
	ossignal "os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("it never happened that", what)
		}
	}
}

func running(mark string) bool {
	commands, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, path := range commands {
		if line, _ := os.ReadFile(path); bytes.Contains(line, []byte(mark)) {
			return true
		}
	}
	return false
}

func stored(dir string) string {
	data, _ := os.ReadFile(filepath.Join(dir, "samples.txt"))
	return string(data)
}

func TestResumingALiveRunAddsNothing(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "run")
	t.Setenv("SCRBENCH_LOCK_DIR", t.TempDir())
	count := func() int { return strings.Count(stored(dir), "\nBenchmark") }
	first := exec.CommandContext(t.Context(), "scrbench", "run", "fd-open", "--impl", "noop", "--threads", "1", "--samples", "8", "--out", dir)
	if err := first.Start(); err != nil {
		t.Fatal(err)
	}
	eventually(t, "a sample was stored", func() bool { return count() > 0 })
	out, err := exec.Command("scrbench", "run", "--resume", dir).CombinedOutput()
	if firstErr := first.Wait(); err != nil || firstErr != nil || count() != 8 {
		t.Errorf("%d samples; %v, %v\n%s", count(), firstErr, err, out)
	}
}

func TestNothingIsLostToASignal(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			if ossignal.Ignored(signal) {
				t.Skip("the tests were started with this signal ignored")
			}
			dir, temp := filepath.Join(t.TempDir(), "run"), t.TempDir()
			t.Setenv("SCRBENCH_LOCK_DIR", t.TempDir())
			t.Setenv("TMPDIR", temp)
			cmd := exec.CommandContext(t.Context(), "scrbench", "run", "sys-open-close", "--threads", "1", "--samples", "8", "--time", "150ms", "--out", dir)
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			}
			eventually(t, "a sample was stored, and the next had made its files", func() bool {
				files, _ := filepath.Glob(temp + "/*/*/file0")
				return strings.Contains(stored(dir), "\nBenchmark") && len(files) > 0
			})
			if err := cmd.Process.Signal(signal); err != nil {
				t.Fatal(err)
			}
			code := exitCode(cmd.Wait())
			if _, err := os.Stat(filepath.Join(dir, "report.html")); signal != syscall.SIGKILL && (err != nil || code != 1) {
				t.Errorf("exit status %d; the report: %v", code, err)
			}
			eventually(t, "the children and their files were gone", func() bool {
				left, _ := os.ReadDir(temp)
				return !running(dir) && len(left) == 0
			})
			before := stored(dir)
			out, err := exec.Command("scrbench", "run", "--resume", dir).CombinedOutput()
			if n := strings.Count(stored(dir), "\nBenchmark"); err != nil || n != 8 || !strings.HasPrefix(stored(dir), before) {
				t.Errorf("%d samples after resuming: %v\n%s", n, err, out)
			}
		})
	}
}
