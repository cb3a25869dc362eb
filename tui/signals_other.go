//go:build !unix

package tui

import "os"

func notifyResize(chan<- os.Signal) (release func()) { return func() {} }

const canSuspend = false

func stopProcess() {}
