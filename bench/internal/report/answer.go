package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/naming"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/summary"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// An answer is what a reader came for. It fits on one screen.
type answer struct {
	Alerts    []string // what failed, or may have been misread
	Sentences []string
	Grids     []grid
	Classes   []classList
	Notes     []string
	lead      *section // that the first sentence is about
}

const (
	maxAlerts = 8
	// Without an interval, a smaller ratio is not called a difference.
	usualNoise = 1.1
)

func (r *Report) answer(maxRows, maxColumns int) answer {
	a := answer{Alerts: r.failures(), Classes: r.classLists()}
	if more := len(a.Alerts) - maxAlerts; more > 1 {
		a.Alerts = append(a.Alerts[:maxAlerts], fmt.Sprintf("And %d more failures.", more))
	}
	if filter := r.filter(); filter != "" {
		a.Alerts = append(a.Alerts, "This report is filtered: it shows only "+filter+".")
	}
	var more int
	a.Grids, more = r.grids(maxRows, maxColumns)
	if more > 0 {
		a.Notes = append(a.Notes, fmt.Sprintf("The grid has no room for %s.", text.Plural(more, "more workload")))
	}
	if slices.ContainsFunc(a.Grids, func(g grid) bool { return g.More > 0 }) {
		a.Notes = append(a.Notes, fmt.Sprintf("The grid shows the first %d implementations of a workload.", maxColumns))
	}
	entries := r.entries(false)
	a.lead = leadSection(entries)
	if a.lead != nil {
		a.Sentences = append(a.Sentences, r.contrast(a.lead))
	}
	a.Sentences = append(a.Sentences, cmp.Or(r.posixSentence(a.Classes), r.outsideSentence(entries)), r.tally(entries))
	a.Sentences = append(slices.DeleteFunc(a.Sentences, func(s string) bool { return s == "" }), r.describeGrids()...)
	a.Notes = slices.Concat(a.Notes, r.omissions(), r.doubtsInBrief(), r.reading())
	return a
}

func verdictOf(one *series) summary.Verdict { return one.judged().Judge().Verdict }

// leadSection picks the workload that says the most: one where some implementation
// scales and another does not, and better still, whose calls are known to commute.
func leadSection(entries []entry) (lead *section) {
	best := -1
	for _, e := range entries {
		if e.one != e.firstContender() {
			continue
		}
		verdicts := map[summary.Verdict]bool{}
		for _, one := range e.contenders() {
			verdicts[verdictOf(one)] = true
		}
		score := 0
		for _, merit := range []bool{
			verdicts[summary.DoesScale] && (verdicts[summary.DoesNotScale] || verdicts[summary.ScalesInPart]),
			e.verdict != nil && e.verdict.Claim == samples.Inside,
			!verdicts[summary.NotJudged],
			len(e.contenders()) > 1,
		} {
			score *= 2
			if merit {
				score++
			}
		}
		if score > best {
			best, lead = score, e.section
		}
	}
	return lead
}

func (s *section) firstContender() *series {
	return s.series[slices.IndexFunc(s.series, func(one *series) bool { return len(one.rows) > 0 && one.Impl != samples.Noop })]
}

// contrast sets a workload's fastest implementation beside its reference, or else beside its slowest.
func (r *Report) contrast(s *section) string {
	list := s.contenders()
	if typical := s.typicalShare(); slices.ContainsFunc(list, func(one *series) bool { return one.Inside == typical }) {
		list = slices.DeleteFunc(list, func(one *series) bool { return one.Inside != typical })
	}
	threads := slices.MaxFunc(list, func(a, b *series) int { return a.judged().Threads - b.judged().Threads }).judged().Threads
	list = slices.DeleteFunc(list, func(one *series) bool { return one.judged().Threads != threads })
	slices.SortStableFunc(list, func(a, b *series) int { return cmp.Compare(b.judged().Rate.Median, a.judged().Rate.Median) })
	fastest, foil := list[0], list[len(list)-1]
	isReference := func(one *series) bool { return one.run == fastest.run && one.Impl == fastest.judged().Reference }
	if i := slices.IndexFunc(list, isReference); i > 0 {
		foil = list[i]
	}
	where := "At " + text.Plural(threads, "thread")
	if s.name != fastest.Impl && s.name != naming.Unnamed {
		where += " on " + r.label(s.name)
	}
	if s.verdict != nil && s.verdict.Claim == samples.Inside {
		where += ", whose calls commute"
	}
	sentence := where + ", " + r.clause(fastest)
	if foil != fastest {
		sentence += ", and " + r.clause(foil) + "; " + r.margin(fastest, foil, isReference(foil))
	}
	sentence += "."
	if why := foil.blame(); why != "" {
		sentence += " The trace of " + r.name(foil) + " finds " + why + "."
	}
	return sentence
}

// clause says how one series does, with the ratio that its verdict rests on.
func (r *Report) clause(one *series) string {
	row, verdict := one.judged(), verdictOf(one)
	rate := text.SI(row.Rate.Median) + " calls/s"
	evidence := ratioText(row.Scaling.Median) + "× " + baseText(row)
	switch {
	case verdict == summary.NotJudged:
		return r.name(one) + " makes " + rate
	case !math.IsNaN(row.Ratio.Median) && verdict != summary.ControlToo:
		evidence = "shared/private " + ratioText(row.Ratio.Median)
	}
	return fmt.Sprintf("%s %s (%s, %s)", r.name(one), predicate(verdict), rate, evidence)
}

// margin claims a difference only if the interval shows one.
func (r *Report) margin(fastest, foil *series, isReference bool) string {
	a, b := fastest.judged().Rate, foil.judged().Rate
	ratio := summary.Estimate{Median: a.Median / b.Median, Low: a.Low / b.High, High: a.High / b.Low}
	if isReference {
		ratio = fastest.judged().Relative
	}
	if ratio.Low <= 1 || math.IsNaN(ratio.Low) && ratio.Median < usualNoise {
		return "the samples do not show which is faster"
	}
	return fmt.Sprintf("%s is %s", r.name(fastest), ranged(ratio, "× as fast"))
}

// outsideSentence says what happens where the rule promises nothing.
func (r *Report) outsideSentence(entries []entry) string {
	outside := slices.DeleteFunc(slices.Clone(entries), func(e entry) bool {
		return e.verdict == nil || e.verdict.Claim != samples.NonCommuting || math.IsNaN(e.row().Ratio.Median)
	})
	if len(outside) == 0 {
		return ""
	}
	best := slices.MaxFunc(outside, func(a, b entry) int { return cmp.Compare(a.row().Ratio.Median, b.row().Ratio.Median) })
	return fmt.Sprintf("Where the calls do not commute, the best shared/private is %s, by %s.", ratioText(best.row().Ratio.Median), r.entryName(best))
}

func (r *Report) posixSentence(lists []classList) string {
	if len(lists) == 0 {
		return ""
	}
	count, total := map[class]int{}, 0
	for _, list := range lists {
		count[list.class] = len(list.Cases)
		total += len(list.Cases)
	}
	sentence := fmt.Sprintf("Of %s, %s, the interface forbids it for %d, and %d could scale and %s not",
		text.Plural(total, "system-call case"), counted(count[doesScale], "scales", "scale"), count[forbidden], count[couldScale], agree(count[couldScale], "does", "do"))
	if count[couldScale] > 0 {
		sentence += ", worst of all " + lists[0].Cases[0].Name
	}
	sentence += "."
	for _, e := range r.entries(true) {
		if e.class(e.row()) == undecided {
			return fmt.Sprintf("%s %s inconclusive: %s.", sentence, counted(count[undecided], "is", "are"), e.row().Judge().Advice)
		}
	}
	return sentence
}

func agree(n int, singular, plural string) string {
	if n == 1 {
		return singular
	}
	return plural
}

func counted(n int, singular, plural string) string {
	return fmt.Sprint(n, " ", agree(n, singular, plural))
}

// tally counts the verdicts, and says what to do where there is none.
func (r *Report) tally(entries []entry) string {
	count, total := map[summary.Verdict]int{}, 0
	var advice, serial string
	for _, e := range entries {
		if e.one.Inside != "" && e.one.Inside != e.typicalShare() {
			continue
		}
		j := e.row().Judge()
		if j.Verdict != summary.NotJudged {
			count[j.Verdict]++
			total++
		}
		advice = cmp.Or(advice, j.Advice)
		if r.mayBeSerial(e.one) {
			serial = serialNote
		}
	}
	var parts, sentences []string
	for _, v := range []struct {
		summary.Verdict
		plural string
	}{
		{summary.DoesScale, "scale"}, {summary.ScalesInPart, "scale in part"}, {summary.ControlToo, "scale poorly, and so do their controls"},
		{summary.DoesNotScale, "do not scale"}, {summary.Inconclusive, "are inconclusive"},
	} {
		if n := count[v.Verdict]; n > 0 {
			parts = append(parts, counted(n, predicate(v.Verdict), v.plural))
		}
	}
	switch {
	case total == 0 && len(r.sections) > 0 && len(r.classLists()) == 0:
		sentences = append(sentences, "One thread count says nothing of scaling; "+r.moreThreads()+".")
	case total > 2:
		sentences = append(sentences, fmt.Sprintf("Of %d curves, %s.", total, strings.Join(parts, ", ")))
	}
	if advice != "" {
		sentences = append(sentences, "Inconclusive means that the interval allows more than one verdict: "+advice+".")
	}
	return strings.TrimSpace(strings.Join(append(sentences, serial), " "))
}

func (r *Report) moreThreads() string {
	if r.runs[0].Native {
		return "give run several with --threads"
	}
	return "give go test several, as in -cpu 1,2,4"
}

// doubtsInBrief counts the points that have each doubt.
func (r *Report) doubtsInBrief() []string {
	count := map[summary.Doubt]int{}
	var order []summary.Doubt
	for _, s := range r.sections {
		for _, one := range s.series {
			for _, row := range one.rows {
				for _, d := range row.Doubts {
					if count[d] == 0 {
						order = append(order, d)
					}
					count[d]++
				}
			}
		}
	}
	if len(order) == 0 {
		return nil
	}
	var parts []string
	for _, d := range order {
		parts = append(parts, fmt.Sprintf("%s (%s)", d, text.Plural(count[d], "point")))
	}
	return []string{"Doubts: " + strings.Join(parts, ", ") + "."}
}

// reading says how the names of go test's benchmarks were read.
func (r *Report) reading() []string {
	for _, run := range r.runs {
		if how := run.GoTest.Reading; how != "" {
			return []string{text.Line(how) + " --names reads them another way."}
		}
	}
	return nil
}
