package gocmd

import (
	"regexp"
	"strings"
)

// A word of GOFLAGS may be quoted as a whole, and has no escapes.
var flagWord = regexp.MustCompile(`'([^']*)'|"([^"]*)"|(\S+)`)

func splitFlags(goflags string) []string {
	var words []string
	for _, m := range flagWord.FindAllStringSubmatch(goflags, -1) {
		words = append(words, m[1]+m[2]+m[3])
	}
	return words
}

// flagValue returns the last value given to a flag that takes one, or "".
func flagValue(args []string, name string) string {
	found := ""
	for i, arg := range args {
		key, value, joined := strings.Cut(arg, "=")
		if key != "-"+name && key != "--"+name {
			continue
		}
		if joined {
			found = value
		} else if i+1 < len(args) {
			found = args[i+1]
		}
	}
	return found
}
