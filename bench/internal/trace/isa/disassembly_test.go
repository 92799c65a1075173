package isa

import (
	"bytes"
	"debug/elf"
	"encoding/hex"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var program = flag.String("isa.program", "", "a Linux program, for either architecture, whose disassembly is checked in place of the test's own")

// A line is one instruction, as objdump shows it.
type line struct {
	pc                 uint64
	text               []byte
	function           string
	mnemonic, operands string
}

func (l line) String() string {
	return fmt.Sprintf("%s %s (% x at %#x in %s)", l.mnemonic, l.operands, l.text, l.pc, l.function)
}

// A reading is what the decoder makes of a line.
type reading struct {
	outcome  Outcome
	end      uint64
	accesses []Access
}

// A dialect is one architecture's disassembler, and the means to check it against the decoder.
type dialect struct {
	objdump []string
	raw     string // its name for a file that holds nothing but code
	gap     []byte // lets it find its feet after an instruction that is not one
	random  func(*rand.Rand) []byte

	// decoder returns a decoder whose registers hold registerValue.
	decoder func(Memory) func(pc uint64) reading
	// expect works the accesses out from the text. It reports false if that has too little to go on.
	expect func(line) ([]Access, bool)
	// data picks the lines that are not code.
	data func([]line) func(line) bool
}

var dialects = map[elf.Machine]dialect{elf.EM_X86_64: amd64Dialect, elf.EM_AARCH64: arm64Dialect}

// registerValue tells registers apart in an address, and has bit 31 set so that extending it shows.
func registerValue(n int) uint64 { return 0x1_8000_0000 + uint64(n+1)*0x10_0100 }

var (
	functionLine     = regexp.MustCompile(`^[0-9a-f]+ <(.*)>:$`)
	mnemonicPrefixes = regexp.MustCompile(`^((lock|rep[nz]*|[cdes]s|data16|bnd|notrack|xacquire|xrelease|rex[.WRXB]*|\{e?vex\}) +)*`)
)

func (d dialect) disassemble(t *testing.T, arguments ...string) []line {
	if _, err := exec.LookPath(d.objdump[0]); err != nil && *program == "" {
		t.Skip(err)
	}
	out, err := exec.Command(d.objdump[0], slices.Concat(d.objdump[1:], arguments)...).Output()
	if err != nil {
		t.Fatal(err)
	}
	var lines []line
	var function string
	for text := range strings.Lines(string(out)) {
		parts := strings.SplitN(strings.TrimSpace(text), "\t", 3)
		if len(parts) < 3 {
			if match := functionLine.FindStringSubmatch(parts[0]); match != nil {
				function = match[1]
			}
			continue
		}
		l := line{function: function, pc: number("0x" + strings.TrimSuffix(parts[0], ":"))}
		for word := range strings.FieldsSeq(parts[1]) {
			b, _ := hex.DecodeString(word)
			slices.Reverse(b) // a word of several bytes is shown as a number
			l.text = append(l.text, b...)
		}
		words := strings.Fields(parts[2][len(mnemonicPrefixes.FindString(parts[2])):])
		l.mnemonic, l.operands = words[0], strings.Join(words[1:], " ")
		lines = append(lines, l)
	}
	return lines
}

// number reads a constant, which may be negative.
func number(text string) uint64 {
	if rest, negative := strings.CutPrefix(text, "-"); negative {
		return -number(rest)
	}
	n, _ := strconv.ParseUint(text, 0, 64)
	return n
}

// compare returns where the decoder and the text disagree, a line for each mnemonic, and how many accesses agree.
func (d dialect) compare(lines []line, mayBeUnknown bool) (disagreements map[string]string, agreed int) {
	disagreements = map[string]string{}
	isData := d.data(lines)
	var memory madeUp
	var decode func(uint64) reading
	for i, l := range lines {
		if i%10_000 == 0 {
			decode = d.decoder(&memory) // the old one has kept every instruction
		}
		if isData(l) {
			continue
		}
		for j, b := range l.text {
			memory.page[(l.pc+uint64(j))%PageSize] = b
		}
		got := decode(l.pc)
		want, known := d.expect(l)
		for j := range got.accesses {
			got.accesses[j].PC = 0
			got.accesses[j].Mode &= Write
		}
		switch {
		case got.outcome == Unknown && mayBeUnknown:
		case got.outcome == Unknown:
			disagreements[l.mnemonic] = fmt.Sprintf("%v is unknown", l)
		case got.end != l.pc+uint64(len(l.text)):
			disagreements[l.mnemonic] = fmt.Sprintf("%v ends at %#x", l, got.end)
		case known && !slices.Equal(got.accesses, want):
			disagreements[l.mnemonic] = fmt.Sprintf("%v has accesses %x, want %x", l, got.accesses, want)
		case known:
			agreed += len(want)
		}
	}
	return disagreements, agreed
}

func (d dialect) check(t *testing.T, lines []line, mayBeUnknown bool) {
	disagreements, agreed := d.compare(lines, mayBeUnknown)
	for _, disagreement := range disagreements {
		t.Error(disagreement)
	}
	t.Logf("%d accesses of %d instructions agree", agreed, len(lines))
	if agreed < 500 {
		t.Error("too few accesses were compared")
	}
}

// programWithSymbols links this test again. `go test` strips the copy that it runs, and only symbols tell
// the data in a program's text from its code.
func programWithSymbols(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "program")
	out, err := exec.Command("go", "test", "-c", "-o", path, ".").CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return path
}

func TestDecoderAgreesWithObjdumpOnAProgram(t *testing.T) {
	skipUnderRace(t)
	path := *program
	if path == "" {
		path = programWithSymbols(t)
	}
	file, err := elf.Open(path)
	if err != nil && *program == "" {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	d, ok := dialects[file.Machine]
	if !ok {
		t.Skip("there is no decoder for", file.Machine)
	}
	d.check(t, d.disassemble(t, "--disassemble", "--section=.text", path), false)
}

func TestDecoderAgreesWithObjdumpOnRandomInstructions(t *testing.T) {
	for machine, d := range dialects {
		t.Run(machine.String(), func(t *testing.T) {
			random := newRandom()
			var memory madeUp
			var code bytes.Buffer
			starts := map[uint64]bool{}
			var decode func(uint64) reading
			for i := range uint64(50_000 * *effort) {
				if i%10_000 == 0 {
					decode = d.decoder(&memory)
				}
				copy(memory.page[:], d.random(random))
				if got := decode(i * PageSize); got.outcome != Unknown {
					starts[uint64(code.Len())] = true
					code.Write(memory.page[:got.end%PageSize])
					code.Write(d.gap)
				}
			}
			path := filepath.Join(t.TempDir(), "code")
			if err := os.WriteFile(path, code.Bytes(), 0o600); err != nil {
				t.Fatal(err)
			}
			lines := d.disassemble(t, "--disassemble-all", "--target=binary", "--architecture="+d.raw, path)
			d.check(t, slices.DeleteFunc(lines, func(l line) bool { return !starts[l.pc] }), true)
		})
	}
}

func TestDisassemblyCheckCatchesADisagreement(t *testing.T) {
	load := []byte{0x20, 0x04, 0x40, 0xf9}
	for text, wrong := range map[string]bool{
		"ldr x0, [x1, #8]":  false,
		"ldr x0, [x1, #16]": true,
		"ldr x0, [x2, #8]":  true,
		"ldr w0, [x1, #8]":  true,
		"str x0, [x1, #8]":  true,
	} {
		mnemonic, operands, _ := strings.Cut(text, " ")
		disagreements, _ := arm64Dialect.compare([]line{{text: load, mnemonic: mnemonic, operands: operands}}, false)
		if (len(disagreements) > 0) != wrong {
			t.Errorf("%s: got %v", text, disagreements)
		}
	}
}
