package wallet

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

func TestAKeystoreOpensWhileChildProcessesStart(t *testing.T) {
	path := filepath.Join(t.TempDir(), "keystore.db")
	w, err := Create(path, nil)
	ctx, stop := context.WithCancel(t.Context())
	var starting sync.WaitGroup
	defer starting.Wait()
	defer stop()
	for range 4 {
		starting.Go(func() {
			for ctx.Err() == nil {
				_ = exec.CommandContext(ctx, os.Args[0], "-test.list=^$").Run()
			}
		})
	}
	for i := 0; i < 50 && err == nil; i++ {
		err = w.Close()
		if err == nil {
			w, err = Open(path, nil)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	_ = w.Close()
}
