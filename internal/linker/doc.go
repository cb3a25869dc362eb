// Package linker holds the tests in which a band manager cheats to learn which sessions are one device's.
//
// Whole homes run on their real clock, and talk HTTPS over lines in memory, inside a testing/synctest
// bubble. Time there has no noise, so the band manager measures better than it could on any real network.
//
// SPEXPAY_LINKER_REPEATS=n plays every move n times, which finds fainter leaks.
// SPEXPAY_LINKER_LOOPBACK=1 also plays them in real time, over this machine's loopback sockets.
package linker
