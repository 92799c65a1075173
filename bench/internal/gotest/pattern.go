package gotest

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
)

// All is the pattern that matches every benchmark.
const All = "."

// A pattern is what -bench takes: alternatives between bars, each with a
// regular expression for every level of a name, between slashes. The test
// binary applies it. It is read here to refuse a bad one early, and to build no
// package in which nothing can match.
type pattern struct {
	topLevel []*regexp.Regexp // of each alternative
}

func parsePattern(text string) (pattern, error) {
	if text == "" {
		return pattern{}, errors.New("--bench is empty, and would match nothing; leave it out to take every benchmark")
	}
	var p pattern
	for _, alternative := range splitOutsideGroups(text, '|') {
		for level, expression := range splitOutsideGroups(alternative, '/') {
			re, err := regexp.Compile(expression)
			if err != nil {
				return pattern{}, fmt.Errorf("--bench %s: %w", text, err)
			}
			if level == 0 {
				p.topLevel = append(p.topLevel, re)
			}
		}
	}
	return p, nil
}

func (p pattern) matches(function string) bool {
	return slices.ContainsFunc(p.topLevel, func(re *regexp.Regexp) bool { return re.MatchString(function) })
}

// splitOutsideGroups cuts a regular expression at each separator that is not escaped, in brackets or in parentheses.
func splitOutsideGroups(expression string, separator byte) []string {
	var parts []string
	start, brackets, parentheses := 0, 0, 0
	for i := 0; i < len(expression); i++ {
		switch c := expression[i]; {
		case c == '\\':
			i++
		case c == '[':
			brackets++
		case c == ']':
			brackets = max(brackets-1, 0)
		case brackets > 0:
		case c == '(':
			parentheses++
		case c == ')':
			parentheses--
		case c == separator && parentheses == 0:
			parts = append(parts, expression[start:i])
			start = i + 1
		}
	}
	return append(parts, expression[start:])
}
