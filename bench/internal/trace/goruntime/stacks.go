package goruntime

// A View says what becomes of the accesses that are made on a stack.
type View uint8

// The views.
const (
	System   View = iota // not recorded: the goroutine has not left the runtime
	Outside              // not recorded: it is in the harness
	Recorded             // all are the program's
	Focused              // those that [Function.Focus] gives are the program's
	Locking              // not recorded, but a lock that is taken from here is
	Hidden               // not recorded: the runtime is about its own business
)

// A Stack is a function and the calls that led to it. Equal stacks are one value.
type Stack struct {
	ID       uint32
	Caller   *Stack
	Return   uint64 // the address in the caller
	Function *Function
	View     View

	callees []callee
	many    map[callSite]*Stack // the callees beyond the first few
}

type callSite struct{ returnTo, pc uint64 }

type callee struct {
	callSite
	stack *Stack
}

// Stacks holds the stacks of one process.
type Stacks struct {
	// Root is under every goroutine's first function.
	Root *Stack

	all       []*Stack
	name      func(pc uint64) string
	harness   map[string]Role
	functions map[uint64]*Function
	named     map[string]*Function
	known     map[identity]*Stack
}

// An identity leaves out where in the function a thread was. A call enters at
// the top, and a goroutine that is read from its frame pointers is anywhere.
type identity struct {
	caller   *Stack
	returnTo uint64
	function *Function
}

// NewStacks takes a way to name the function at an address, and the roles of the harness's functions.
func NewStacks(name func(pc uint64) string, harness map[string]Role) *Stacks {
	root := &Stack{Function: &Function{}}
	return &Stacks{
		Root:      root,
		all:       []*Stack{root},
		name:      name,
		harness:   harness,
		functions: map[uint64]*Function{},
		named:     map[string]*Function{},
		known:     map[identity]*Stack{},
	}
}

// ByID returns a stack that has been seen.
func (s *Stacks) ByID(id uint32) *Stack { return s.all[id] }

// Len returns how many different stacks have been seen.
func (s *Stacks) Len() int { return len(s.all) }

// Function returns the function that holds pc.
func (s *Stacks) Function(pc uint64) *Function {
	f := s.functions[pc]
	if f == nil {
		f = s.byName(s.name(pc))
		s.functions[pc] = f
	}
	return f
}

func (s *Stacks) byName(name string) *Function {
	f := s.named[name]
	if f == nil {
		f = classify(name)
		if role, marked := s.harness[name]; marked {
			f.Role = role
		}
		s.named[name] = f
	}
	return f
}

// Push returns the stack after a call to the function that holds pc.
func (s *Stacks) Push(caller *Stack, returnTo, pc uint64) *Stack {
	const few = 12
	site := callSite{returnTo: returnTo, pc: pc}
	for i := range caller.callees {
		if caller.callees[i].callSite == site {
			return caller.callees[i].stack
		}
	}
	stack := caller.many[site]
	switch {
	case stack != nil:
		return stack
	case len(caller.callees) < few:
		stack = s.add(caller, site)
		caller.callees = append(caller.callees, callee{callSite: site, stack: stack})
		return stack
	case caller.many == nil:
		caller.many = map[callSite]*Stack{}
	}
	caller.many[site] = s.add(caller, site)
	return caller.many[site]
}

func (s *Stacks) add(caller *Stack, site callSite) *Stack {
	id := identity{caller: caller, returnTo: site.returnTo, function: s.Function(site.pc)}
	if stack := s.known[id]; stack != nil {
		return stack
	}
	stack := &Stack{ID: uint32(len(s.all)), Caller: caller, Return: site.returnTo, Function: id.function}
	stack.View = viewOf(caller, stack.Function)
	// A recursive call goes back to the stack that first made it, or a sort would have a stack for each comparison.
	for outer := caller; outer != s.Root; outer = outer.Caller {
		if outer.Return == stack.Return && outer.Function == stack.Function && outer.View == stack.View && outer.Caller.View == caller.View {
			return outer
		}
	}
	s.all = append(s.all, stack)
	s.known[id] = stack
	return stack
}

func viewOf(caller *Stack, f *Function) View {
	switch {
	case caller.View == Focused || caller.View == Hidden:
		return caller.View
	case f.Role == Harness || f.Role == Invoke:
		return Outside
	case f.Role == Next || f.Role == Done || Housekeeping <= f.Role && f.Role <= Coroutine:
		return Hidden
	case caller.Function.Role == Invoke || caller.View == System && f.Program:
		return Recorded
	case caller.View == Recorded && f.Focus() > 0, caller.View == Locking && f.Role == Lock:
		return Focused
	case caller.View == Recorded && f.Role == SystemStack:
		return Locking
	}
	return caller.View
}
