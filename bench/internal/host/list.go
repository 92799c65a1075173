package host

import (
	"strconv"
	"strings"
)

// maxCPU bounds the numbers of CPUs. Linux itself stops at 8192 CPUs.
const maxCPU = 1<<16 - 1

// parseMask reads the hexadecimal masks of old kernels, as in "00000000,00000101".
func parseMask(text string) []int {
	var list []int
	digits := strings.ReplaceAll(text, ",", "")
	for i := range len(digits) {
		nibble, err := strconv.ParseUint(digits[len(digits)-1-i:len(digits)-i], 16, 4)
		if err != nil {
			return nil
		}
		for bit := range 4 {
			if nibble>>bit&1 != 0 {
				list = append(list, 4*i+bit)
			}
		}
	}
	return list
}
