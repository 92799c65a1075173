package report

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"regexp"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/text"
)

var (
	//go:embed report.html
	pageSource string
	//go:embed report.css
	pageStyle template.CSS
)

// What a page has room for. summary.csv holds everything.
const (
	pageGridRows, pageGridColumns = 60, maxCurves
	pageSections, pageSeries      = 500, 100
	pageRows                      = 30_000
	pageCases                     = 2000
)

type page struct {
	Subtitle string
	Style    template.CSS
	answer
	Headline *picture
	Figures  []picture
	Sections []pageSection
	Findings []finding
	Verdicts []*samples.Claim
	Cases    []samples.Case
	Runs     []pageRun
	Reasoned string
}

type picture struct {
	Name, Caption string
	Source        template.URL
	Wide          bool
}

type pageSection struct {
	Heading, Anchor, Why string
	Curves               *picture
	Series               []seriesBlock
	Figures              []picture
	Table                table
}

// A seriesBlock is where a cell of the grid leads.
type seriesBlock struct {
	Anchor, Class string
	Sentences     []string
	Trace         *traceView
}

type pageRun struct {
	Label    string
	Settings []samples.Setting
}

func (d *drawing) picture() picture {
	// As an image, an SVG can neither run scripts nor clash with the page's styles.
	source := template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(d.svg))
	return picture{Name: d.name, Caption: d.caption, Source: source, Wide: d.Wide()}
}

func (r *Report) html(drawings []*drawing) ([]byte, error) {
	p := page{Style: pageStyle, answer: r.answer(pageGridRows, pageGridColumns), Reasoned: reasoned}
	headline := r.headline(p.lead, drawings)
	pictures := map[*section][]picture{}
	for _, d := range drawings {
		if d == headline {
			p.Headline = new(d.picture())
		}
		if d != headline || d.section != nil {
			pictures[d.section] = append(pictures[d.section], d.picture())
		}
	}
	p.Figures = pictures[nil]
	rows := pageRows
	for _, s := range first(r.sections, pageSections) {
		if rows <= 0 {
			break
		}
		section := r.pageSection(s, pictures[s])
		section.Table.Rows = first(section.Table.Rows, rows)
		rows -= len(section.Table.Rows)
		p.Sections = append(p.Sections, section)
		if s.verdict != nil {
			p.Verdicts = append(p.Verdicts, s.verdict)
		}
	}
	if len(p.Sections) < len(r.sections) || rows <= 0 {
		p.Notes = append(p.Notes, fmt.Sprintf("The page stops at %d workloads or %d rows; summary.csv holds all.", pageSections, pageRows))
	}
	r.describeRuns(&p)
	var b bytes.Buffer
	// Parsed here and not at start-up, which every measuring process goes through.
	if err := template.Must(template.New("report").Funcs(template.FuncMap{"prose": prose}).Parse(pageSource)).Execute(&b, p); err != nil {
		return nil, err
	}
	return withFonts(b.Bytes()), nil
}

var flagName = regexp.MustCompile(`\B--[a-z-]+`)

// prose escapes a sentence, and keeps a line from breaking inside a flag.
func prose(sentence string) template.HTML {
	return template.HTML(flagName.ReplaceAllString(template.HTMLEscapeString(sentence), `<code class="flag">$0</code>`))
}

// headline picks the figure that goes with the answer's sentences.
func (r *Report) headline(lead *section, drawings []*drawing) *drawing {
	mostlyPOSIX := len(r.entries(true)) > len(r.entries(false))
	for _, fits := range []func(*drawing) bool{
		func(d *drawing) bool { return mostlyPOSIX && d.name == overviewName },
		func(d *drawing) bool { return slices.Contains(d.about, lead) },
		func(d *drawing) bool { return lead != nil && d.section == lead },
		func(*drawing) bool { return true },
	} {
		if i := slices.IndexFunc(drawings, fits); i >= 0 {
			return drawings[i]
		}
	}
	return nil
}

func (r *Report) pageSection(s *section, pictures []picture) pageSection {
	section := pageSection{Heading: r.heading(s), Anchor: anchorFor(s.name), Table: r.table(s)}
	if s.reason != nil {
		section.Why = s.why()
	}
	if len(pictures) > 0 {
		section.Curves, section.Figures = &pictures[0], pictures[1:]
	}
	for _, one := range first(s.contenders(), pageSeries) {
		if sentences := r.describe(s, one); len(sentences) > 0 {
			block := seriesBlock{Anchor: anchor(one), Class: shortVerdicts[verdictOf(one)].class, Sentences: sentences, Trace: viewTrace(one.trace)}
			section.Series = append(section.Series, block)
		}
	}
	return section
}

func (r *Report) describeRuns(p *page) {
	var about, misread []string
	for i, run := range r.runs {
		forResuming := func(s samples.Setting) bool { return s.Key == "test-options" }
		settings := slices.DeleteFunc(slices.Clone(first(run.Settings, 200)), forResuming)
		p.Runs = append(p.Runs, pageRun{Label: r.runLabel(i), Settings: settings})
		p.Cases = append(p.Cases, first(run.Cases, pageCases)...)
		how := ""
		if len(r.runs) == 1 && run.Scheduler() == samples.GoScheduler {
			how = "Go's scheduler, not pinned"
		}
		for _, part := range []string{r.runLabel(i), run.Setting("cpu"), run.Setting("topology"), how, run.Setting("date")} {
			if part != "" && !slices.Contains(about, part) {
				about = append(about, part)
			}
		}
		for _, doubt := range run.GoTest.Doubts {
			if doubt = text.Line(doubt); !slices.Contains(misread, doubt) {
				misread = append(misread, doubt)
			}
		}
	}
	p.Subtitle = strings.Join(about, " · ")
	p.Alerts = append(p.Alerts, first(misread, maxAlerts)...)
	if failures := r.failures(); len(failures) > maxAlerts+1 {
		p.Findings = append(p.Findings, finding{Heading: "Failures", Sentences: first(failures, pageCases)})
	}
	if doubts := r.doubts(); len(doubts) > 0 {
		p.Findings = append(p.Findings, finding{Heading: "Doubtful numbers", Sentences: doubts})
	}
}
