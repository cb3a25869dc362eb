// Package compat holds only tests. They keep the promise that a program or a script written against
// the release still works, and that released homes work with this version's.
//
// testdata/released.txt lists what the release offers. It is taken from the release itself, so no line
// may be removed by hand. At a new release, change releaseCommit, and run the tests with SPEXPAY_UPDATE=1.
package compat
