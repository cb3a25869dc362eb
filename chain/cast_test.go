package chain_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/accounts/abi"

	"spexpay/internal/chaintest"
	"spexpay/internal/testenv"
)

// The commands are those of docs/escrow.md, with their types taken from the published ABI.
func TestCastReadsASession(t *testing.T) {
	file, err := os.ReadFile("../docs/escrow.abi.json")
	must(t, err)
	var published abi.ABI
	must(t, json.Unmarshal(file, &published))
	var outputs []string
	for _, output := range published.Methods["session"].Outputs {
		outputs = append(outputs, output.Type.String())
	}
	session, claimed := "session(bytes32)("+strings.Join(outputs, ",")+")", published.Events["Claimed"]
	manual, err := os.ReadFile("../docs/escrow.md")
	must(t, err)
	contains(t, string(manual), session)
	contains(t, string(manual), claimed.Sig)

	onEachChain(t, func(t *testing.T, w *chaintest.World) {
		cast := func(args ...string) string {
			t.Helper()
			output, err := exec.CommandContext(t.Context(), testenv.Program(t, "cast"), args...).CombinedOutput()
			if err != nil {
				t.Fatalf("%v: %s", err, output)
			}
			return string(output)
		}
		batch, url, escrow := opened(t, w), w.Proxy(1).URL, w.Network.Escrow.Hex()
		id, link := fmt.Sprintf("%#x", batch[0].ID[:]), batch[0].Claim(7, true).Beat.Link
		sends(t, 1)(w.BandManager.Claim(t.Context(), batch.Claims(7, true), noDeadline))
		w.Confirm(w.BandManager)

		equal(t, "state", cast("call", "--rpc-url", url, escrow, session, id), fmt.Sprintf("true\nfalse\ntrue\nfalse\n7\n%#x\n", link[:28]))
		var logs []struct{ Data string }
		must(t, json.Unmarshal([]byte(cast("logs", "--rpc-url", url, "--json", "--from-block", "0", "--address", escrow, claimed.ID.Hex(), id)), &logs))
		equal(t, "claims", len(logs), 1)
		equal(t, "claim", cast("decode-abi", "Claimed()(uint32,bytes32,uint64,bool)", logs[0].Data), fmt.Sprintf("7\n%#x\n70000 [7e4]\ntrue\n", link[:]))
	})
}
