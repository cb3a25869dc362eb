// Package manual holds the docs to the program. It has only tests.
//
// The `sh` blocks of each guide run as one bash script, in an empty folder that is also $HOME.
// Blocks that need a person or another machine are fenced as `console`. Comments in a page, which
// readers do not see, give the test what a reader brings:
//
//	<!-- test needs: anvil -->             a program beyond Go, put on the PATH
//	<!-- test replace: TEXT => OTHER -->   in every block of the page, such as a host and port
//	<!-- test run: COMMAND -->             a step at this place; `await COMMAND` repeats until it succeeds
//	<!-- test expect: TEXT -->             something that the last block printed
//
// $PORT1 to $PORT6 are free ports on loopback, and $DOCS is the docs folder. With SPEXPAY_BINARY
// set, the guides run that program, such as one from a release archive.
package manual
