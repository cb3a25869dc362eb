package tui_test

import (
	"context"
	"log"
	"os"

	"spexpay/internal/door"
	"spexpay/internal/node"
	"spexpay/tui"
)

// This opens a home, and shows the console on this terminal until q is pressed.
func ExampleRun() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	home, err := node.Open(ctx, node.Options{Home: os.Getenv("SPEXPAY_HOME")})
	if err != nil {
		log.Print(err)
		return
	}
	defer home.Close()

	options := tui.Options{Input: os.Stdin, Output: os.Stdout, Environ: os.Environ(), ReadFile: os.ReadFile}
	if err := tui.Run(ctx, home.Door(door.Owner()), options); err != nil {
		log.Print(err)
	}
}
