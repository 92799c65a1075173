package samples

// The units of a sample that was taken in slices, in turn with others.
const (
	Slices    = "slices"
	Dropped   = "dropped-share"
	Allocated = "allocated-bytes"

	// Its rate over that of another point, in the same sitting.
	OverPrivate   = "over-private"
	OverFewest    = "over-fewest-threads"
	OverReference = "over-reference"
	OverGauge     = "over-empty-call" // on one of its threads
)

// The values of the setting "scheduler". A run that has none is pinned.
const (
	PinnedScheduler = "pinned"
	GoScheduler     = "go"
)
