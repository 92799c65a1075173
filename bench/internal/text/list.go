package text

import (
	"fmt"
	"strconv"
	"strings"
)

// maxListed bounds the numbers in a list, and how many there are.
const maxListed = 1<<16 - 1

// ParseList reads the kernel's list syntax, as in "0,8-11" or "0-15:2/4", and
// keeps the order given. A range may also have a stride, as in taskset's "0-6:2".
func ParseList(text string) ([]int, error) {
	var list []int
	for part := range strings.SplitSeq(text, ",") {
		part = strings.TrimSpace(part)
		span, groups, grouped := strings.Cut(part, ":")
		from, to, ranged := strings.Cut(span, "-")
		used, size, sized := strings.Cut(groups, "/")
		if !ranged {
			to = from
		}
		if !grouped {
			used, size = "1", "1"
		} else if !sized {
			used, size = "1", groups
		}
		var n [4]int
		for i, field := range []string{from, to, used, size} {
			v, err := strconv.ParseUint(strings.TrimSpace(field), 10, 16)
			if err != nil {
				return nil, fmt.Errorf("%.40q is not a number up to %d or a range; write a list such as 1,2,8-12", part, maxListed)
			}
			n[i] = int(v)
		}
		if n[0] > n[1] || n[2] < 1 || n[2] > n[3] {
			return nil, fmt.Errorf("the range %q is empty or runs backward", part)
		}
		for i := n[0]; i <= n[1]; i++ {
			if (i-n[0])%n[3] < n[2] {
				list = append(list, i)
			}
		}
		if len(list) > maxListed {
			return nil, fmt.Errorf("the list has more than %d entries", maxListed)
		}
	}
	return list, nil
}

// FormatList is the inverse of ParseList.
func FormatList(list []int) string {
	var parts []string
	for i := 0; i < len(list); i++ {
		first := list[i]
		for i+1 < len(list) && list[i+1] == list[i]+1 {
			i++
		}
		if first == list[i] {
			parts = append(parts, strconv.Itoa(first))
		} else {
			parts = append(parts, fmt.Sprintf("%d-%d", first, list[i]))
		}
	}
	return strings.Join(parts, ",")
}

// Plural returns a count with its noun.
func Plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
