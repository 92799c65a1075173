// Package specs is the paper's model of an interface: calls, histories, and
// specifications that accept or reject them.
//
// Calls and responses are small integers, so a step allocates nothing and one
// notation serves every interface.
package specs

import "math"

// An Op is an operation code: an index into [Spec.Ops].
type Op int64

// A Call is an invocation. Arguments that the operation does not take are zero.
type Call struct {
	Op   Op
	A, B int64
}

// A Response is an integer, or one of a spec's named responses.
type Response int64

// The lowest 256 integers are reserved, so that a named response never
// collides with a value that a caller stored.
const (
	// NoResponse is what a machine returns when it cannot answer. No spec accepts it.
	NoResponse Response = math.MinInt64
	// FirstNamed + i is the response that [Spec.Names][i] names.
	FirstNamed = NoResponse + 1
	// MinValue is the lowest integer that an argument or a response may hold.
	MinValue = math.MinInt64 + 256
)

// A Step is a complete call: the atomic unit of a machine.
type Step struct {
	Thread   int
	Call     Call
	Response Response
}

// A Verdict answers a question that a bounded search may fail to settle.
type Verdict string

// The verdicts. Yes and No are proved; Unknown means that a bound was reached.
const (
	Yes     Verdict = "yes"
	No      Verdict = "no"
	Unknown Verdict = "unknown"
)
