//go:build !amd64 && !arm64

package measure

func emptyCalls(n int) {
	for range n {
		empty()
	}
}

//go:noinline
func empty() {}
