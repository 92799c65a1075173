package report

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/text"
)

//go:embed report.html
var pageSource string

type page struct {
	Subtitle string
	Findings []finding
	Figures  []picture
	Sections []pageSection
	Verdicts []*samples.Claim
	Cases    []samples.Case
	Runs     []pageRun
}

type picture struct {
	Name, Caption string
	Source        template.URL
	Wide          bool
}

type pageSection struct {
	Heading   string
	Figures   []picture
	Table     table
	Conflicts []finding
}

type pageRun struct {
	Label    string
	Settings []samples.Setting
}

func (r *Report) html(drawings []*drawing) ([]byte, error) {
	pictures := map[*section][]picture{}
	for _, d := range drawings {
		// As an image, an SVG can neither run scripts nor clash with the page's styles.
		source := template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(d.svg))
		pictures[d.section] = append(pictures[d.section], picture{d.name, d.caption, source, d.Wide()})
	}
	p := page{Findings: r.findings(), Figures: pictures[nil]}
	for _, s := range r.sections {
		p.Sections = append(p.Sections, pageSection{r.heading(s), pictures[s], r.table(s), r.conflicts(s)})
		if s.verdict != nil {
			p.Verdicts = append(p.Verdicts, s.verdict)
		}
	}
	var about []string
	for i, run := range r.runs {
		p.Runs, p.Cases = append(p.Runs, pageRun{r.runLabel(i), run.Settings}), append(p.Cases, run.Cases...)
		for _, part := range []string{r.runLabel(i), run.Setting("cpu"), run.Setting("topology"), run.Setting("date")} {
			if part != "" {
				about = append(about, part)
			}
		}
	}
	p.Subtitle = strings.Join(about, " · ")
	var b bytes.Buffer
	// Parsed here and not at start-up, which every sample's process goes through.
	err := template.Must(template.New("report").Parse(pageSource)).Execute(&b, p)
	return b.Bytes(), err
}

// conflicts lists what the trace of each series found at its most threads.
func (r *Report) conflicts(s *section) (list []finding) {
	for _, one := range s.measured() {
		t := one.last().Trace
		if t == nil {
			continue
		}
		f := finding{Heading: fmt.Sprintf("%s, %d threads: %s", r.name(one), t.Threads, t.Verdict)}
		for _, c := range t.Conflicts {
			f.Sentences = append(f.Sentences, text.Lines(c.Sharing+" sharing\n  "+strings.Join(c.Describe(), "\n  ")))
		}
		if more := t.Lines - len(t.Conflicts); more > 0 {
			f.Sentences = append(f.Sentences, fmt.Sprintf("and %d more lines, which the conflicts command lists", more))
		}
		for _, site := range t.Allocates {
			f.Sentences = append(f.Sentences, "allocates: "+site.String())
		}
		f.Sentences = append(f.Sentences, t.Incomplete...)
		list = append(list, f)
	}
	return list
}
