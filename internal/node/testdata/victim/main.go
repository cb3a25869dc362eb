// Command victim runs a home until it is killed. It prints each beat that the band
// manager acknowledges, so that a test knows what the next start must still hold.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"

	"spexpay/internal/node"
	"spexpay/roles/protocol"
)

type witness struct{ protocol.BandManager }

func (w witness) Heartbeat(ctx context.Context, heartbeats []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
	answers, err := w.BandManager.Heartbeat(ctx, heartbeats)
	for i, answer := range answers {
		fmt.Println("beat", heartbeats[i].Session, answer.Index)
	}
	return answers, err
}

func main() {
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin) // ends if the test dies first
		stop()
	}()
	home, err := node.Open(ctx, node.Options{
		Home: os.Args[1],
		Rig:  node.Rig{BandManager: func(b protocol.BandManager) protocol.BandManager { return witness{b} }},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("ready")
	log.Fatal(home.Run(ctx))
}
