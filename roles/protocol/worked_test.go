package protocol_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/testenv"
	"spexpay/roles/protocol"
)

// field is one line of a worked example.
type field struct {
	name  string
	value []byte
}

func run(of byte, count int) []byte { return bytes.Repeat([]byte{of}, count) }

func number(n int64) []byte { return binary.BigEndian.AppendUint64(nil, uint64(n)) }

// written is hex, with a closing run of 16 or more equal bytes as the byte and its count.
func written(value []byte) string {
	last := value[len(value)-1]
	head := value
	for len(head) > 0 && head[len(head)-1] == last {
		head = head[:len(head)-1]
	}
	if count := len(value) - len(head); count >= 16 {
		return strings.TrimSpace(fmt.Sprintf("%x %02x×%d", head, last, count))
	}
	return fmt.Sprintf("%x", value)
}

// The examples are put together as the page says, and only then compared with what the program makes.
func TestTheWorkedExamplesAreWhatTheProgramComputes(t *testing.T) {
	start := time.Date(2030, 1, 2, 0, 0, 0, 0, time.UTC)
	expiry, admitted := start.Add(96*time.Hour), time.Date(2030, 3, 31, 23, 59, 59, 0, time.UTC)
	escrow, issuer, bandManager := run(0xee, 20), run(0x11, 20), run(0x22, 20)
	key, nonce, signature := run(0x33, 96), run(0x55, 32), run(0x66, 65)
	salt := bytes.Join([][]byte{[]byte("SPXSTART"), number(start.Unix()), run(0x44, 16)}, nil)
	binding := crypto.Keccak256(key, salt)

	var page strings.Builder
	var words []byte
	for _, f := range []field{
		{"chain ID 1337", number(1337)},
		{"escrow", escrow},
		{"issuer", issuer},
		{"band manager", bandManager},
		{"limit 300", number(300)},
		{"unit price 0.01 SPX", number(10_000)},
		{"deposit 3 SPX", number(3_000_000)},
		{"expiry 2030-01-06", number(expiry.Unix())},
		{"hash keccak256", number(0)},
		{"binding", binding},
	} {
		words = append(words, common.LeftPadBytes(f.value, 32)...)
		fmt.Fprintf(&page, "%-20s %s\n", f.name, written(f.value))
	}
	id := crypto.Keccak256(words)
	fmt.Fprintf(&page, "\n%-20s %x\n", "session ID", id)
	testenv.Generated(t, "docs/protocol.md", "session ID", "```text\n"+page.String()+"```\n")

	page.Reset()
	var statement []byte
	for _, f := range []field{
		{"tag", []byte("SPEXPAY_V1_ACCESS")},
		{"chain ID", number(1337)},
		{"escrow", escrow},
		{"band manager", bandManager},
		{"nonce", nonce},
		{"zone FM17", []byte("FM17")},
		{"10 MHz", number(10)},
		{"start 2030-01-02", number(start.Unix())},
		{"session ID", id},
		{"salt", salt},
		{"issuer's BBS key", key},
		{"admitted issuer", issuer},
		{"admission's expiry", number(admitted.Unix())},
		{"its signature", signature},
	} {
		statement = append(binary.BigEndian.AppendUint32(statement, uint32(len(f.value))), f.value...)
		fmt.Fprintf(&page, "%-20s %08x %s\n", f.name, len(f.value), written(f.value))
	}
	fmt.Fprintf(&page, "\n%d bytes, whose SHA-256 is %x\n", len(statement), sha256.Sum256(statement))
	testenv.Generated(t, "docs/protocol.md", "statement", "```text\n"+page.String()+"```\n")

	network := chain.Network{ChainID: 1337, Escrow: protocol.Address(escrow)}
	request := protocol.AccessRequest{
		Nonce: protocol.Nonce(nonce), Zone: "FM17", BandwidthMHz: 10, Start: start, IssuerKey: key,
		Salt:      protocol.SaltWithStart(common.Hash(run(0x44, 32)), start),
		Admission: protocol.Admission{Issuer: protocol.Address(issuer), Expiry: admitted, Signature: signature},
	}
	request.Terms = chain.Terms{
		Issuer: protocol.Address(issuer), BandManager: protocol.Address(bandManager), Limit: 300,
		UnitPrice: chain.SPX / 100, Deposit: 3 * chain.SPX, Expiry: expiry, Hash: hashchain.Keccak256,
		Binding: protocol.Binding(key, request.Salt),
	}
	if got := network.SessionID(request.Terms); got != hashchain.SessionID(id) {
		t.Errorf("the program's session ID is %s", got)
	}
	if got := request.Context(network, request.Terms.BandManager); !bytes.Equal(got, statement) {
		t.Errorf("the program's statement is %x", got)
	}
}
