package trace

import (
	"fmt"
	"time"
)

// What things take of the budget: roughly their time on a virtual machine.
const (
	instructionCost = 20 * time.Nanosecond
	stepCost        = 20 * time.Microsecond
	pageCost        = 2 * time.Microsecond
)

// A trace overdraws its budget, up to overdraft times, to finish leastIterations.
const (
	leastIterations = 8
	overdraft       = 4
)

func outOfBudget(budget time.Duration) string {
	return fmt.Sprintf("its budget of %v ran out", budget.Round(time.Millisecond))
}
