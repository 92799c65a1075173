// Package process drives a traced process on Linux.
//
// The process runs natively until it stops itself. From then on none of its
// threads runs by itself: each is interpreted, on a copy of its registers and of
// the pages that it uses, and this package stands in for the kernel's scheduler.
// Futexes, sleeps and the clock are kept here, in virtual time. Any other system
// call, and any instruction that the interpreter does not know, is run by the
// real thread, after the copies have been written back.
//
// Everything here must be called from the one OS thread that started the process.
package process
