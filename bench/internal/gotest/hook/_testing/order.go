package testing

// In some versions of Go, package testing hides the built-in min and max with its own.

func scrbenchMin[T int | int64 | uint64](a, b T) T {
	if a < b {
		return a
	}
	return b
}

func scrbenchMax[T int | int64 | uint64](a, b T) T {
	if a > b {
		return a
	}
	return b
}
