//go:build amd64 || arm64

package sys

import "golang.org/x/sys/unix"

const inOrder = "bytes come out in the order in which they went in, so a reader sees which write came first"

// A thread always sends before it receives, so there is something to receive, whoever sent it.
var messageCases = []Case{{
	Name: "sys-pipe", Doc: "every thread writes a byte to a pipe of its own and reads it back",
	Commutes: true, Why: "each thread has a pipe of its own",
	setUp: throughPipe,
}, {
	Name: "sys-pipe-shared", Doc: "every thread writes its own byte to one pipe and reads a byte",
	Commutes: false, Why: inOrder,
	setUp: throughPipe, shared: true,
}, {
	Name: "sys-unix-stream", Doc: "every thread sends a byte over a Unix stream socket of its own and receives it",
	Commutes: true, Why: "each thread has a pair of sockets of its own",
	setUp: throughSocket(unix.SOCK_STREAM),
}, {
	Name: "sys-unix-stream-shared", Doc: "every thread sends its own byte over one Unix stream socket and receives a byte",
	Commutes: false, Why: inOrder,
	setUp: throughSocket(unix.SOCK_STREAM), shared: true,
}, {
	Name: "sys-unix-dgram", Doc: "every thread sends a datagram over a Unix socket of its own and receives it",
	Commutes: true, Why: "each thread has a pair of sockets of its own",
	setUp: throughSocket(unix.SOCK_DGRAM),
}, {
	Name: "sys-eventfd", Doc: "every thread posts to an eventfd semaphore of its own and takes from it",
	Commutes: true, Why: "each thread has an eventfd of its own" + notInPOSIX,
	setUp: semaphore,
}, {
	Name: "sys-eventfd-shared", Doc: "all threads post to one eventfd semaphore and take from it",
	Commutes: true, Why: "a take follows its own thread's post, so in any order it returns 1 and the count ends the same" + notInPOSIX,
	setUp: semaphore, shared: true,
}, {
	Name: "sys-poll", Doc: "every thread polls a pipe of its own that is ready",
	Commutes: true, Why: "the call changes nothing",
	setUp: poll,
}, {
	Name: "sys-poll-shared", Doc: "all threads poll one pipe that is ready",
	Commutes: true, Why: "the call changes nothing",
	setUp: poll, shared: true,
}, {
	Name: "sys-epoll-ctl", Doc: "every thread adds a descriptor to an epoll set of its own and removes it",
	Commutes: true, Why: "each thread has a set and a descriptor of its own" + notInPOSIX,
	setUp: epollCtl,
}, {
	Name: "sys-epoll-ctl-shared", Doc: "every thread adds a descriptor of its own to one epoll set and removes it",
	Commutes: true, Why: "the descriptors differ, and a set has no order" + notInPOSIX,
	setUp: epollCtl, shared: true,
}}

func (t *task) pipeObject() (readEnd, writeEnd uintptr) {
	return t.object(func() (_, _ uintptr) { return t.pipe(unix.O_NONBLOCK) })
}

func throughPipe(t *task) loop {
	readEnd, writeEnd := t.pipeObject()
	return loop{write(writeEnd, t.buffer(), 1), read(readEnd, t.buffer(), 1)}
}

func throughSocket(kind uintptr) func(*task) loop {
	return func(t *task) loop {
		from, to := t.object(func() (_, _ uintptr) {
			pair := place(t, [2]int32{})
			syscall("socketpair", unix.SYS_SOCKETPAIR, unix.AF_UNIX, kind|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0, address(pair)).now()
			return t.keep(uintptr(pair[0])), t.keep(uintptr(pair[1]))
		})
		// A few hundred threads can fill a socket. Those that did are about to receive.
		return loop{write(from, t.buffer(), 1).retries(unix.EAGAIN), read(to, t.buffer(), 1)}
	}
}

func (t *task) eventfd() uintptr {
	return t.keep(syscall("eventfd", unix.SYS_EVENTFD2, 0, unix.EFD_SEMAPHORE|unix.EFD_NONBLOCK|unix.EFD_CLOEXEC).now())
}

func semaphore(t *task) loop {
	const countSize = 8
	fd := t.oneObject(t.eventfd)
	return loop{write(fd, ref(t, uint64(1)), countSize), read(fd, ref(t, uint64(0)), countSize)}
}

func poll(t *task) loop {
	_, writeEnd := t.pipeObject()
	wanted := ref(t, unix.PollFd{Fd: int32(writeEnd), Events: unix.POLLOUT})
	return loop{syscall("ppoll", unix.SYS_PPOLL, wanted, 1, ref(t, unix.Timespec{})).returns(1)}
}

func epollCtl(t *task) loop {
	set := t.oneObject(func() uintptr {
		return t.keep(syscall("epoll_create", unix.SYS_EPOLL_CREATE1, unix.EPOLL_CLOEXEC).now())
	})
	fd, event := t.eventfd(), ref(t, unix.EpollEvent{Events: unix.EPOLLIN})
	return loop{
		syscall("epoll_ctl", unix.SYS_EPOLL_CTL, set, unix.EPOLL_CTL_ADD, fd, event),
		syscall("epoll_ctl", unix.SYS_EPOLL_CTL, set, unix.EPOLL_CTL_DEL, fd, event),
	}
}
