package node

import (
	"bytes"
	"cmp"
	"context"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"spexpay/chain"
	"spexpay/crypto/hashchain"
	"spexpay/internal/door"
	"spexpay/internal/testenv"
	"spexpay/roles/protocol"
	"spexpay/wallet"
)

// tap is a band manager that writes down all that it is sent, and when.
type tap struct {
	protocol.BandManager
	*transcript
}

type transcript struct {
	mu       sync.Mutex
	now      func() time.Time
	raw      bytes.Buffer
	sessions map[hashchain.SessionID]*sighting
}

// sighting is what the band manager and the chain show of one session.
type sighting struct {
	id       hashchain.SessionID
	text     string
	features map[string]int64
}

func (t *transcript) of(id hashchain.SessionID) *sighting {
	if t.sessions[id] == nil {
		t.sessions[id] = &sighting{id: id, features: map[string]int64{}}
	}
	return t.sessions[id]
}

func (s *sighting) first(feature string, value int64) {
	if _, seen := s.features[feature]; !seen {
		s.features[feature] = value
	}
}

func (t tap) Request(ctx context.Context, batch []protocol.AccessRequest) ([]protocol.AccessAnswer, error) {
	answers, err := t.BandManager.Request(ctx, batch)
	t.mu.Lock()
	defer t.mu.Unlock()
	for i, r := range batch {
		s := t.of(r.Funding.Session)
		text, _ := json.Marshal(r)
		t.raw.Write(text)
		s.text += string(text)
		s.first("request order", int64(t.raw.Len()))
		s.first("request time", t.now().UnixNano())
		s.first("channel", int64(answers[i].Grant.Channel.Low))
	}
	return answers, err
}

func (t tap) Heartbeat(ctx context.Context, batch []protocol.Heartbeat) ([]protocol.HeartbeatAnswer, error) {
	t.mu.Lock()
	for i, h := range batch {
		s := t.of(h.Session)
		s.features["last heartbeat order"] = int64(i)
		if int64(h.Index) > s.features["index"] {
			text, _ := json.Marshal(h)
			t.raw.Write(text)
			s.text, s.features["index"] = s.text+string(text), int64(h.Index)
		}
		s.first("first heartbeat order", int64(i))
		s.first("first heartbeat time", t.now().UnixNano())
		s.features["heartbeat phase"] = t.now().UnixNano() % int64(time.Minute)
	}
	t.mu.Unlock()
	return t.BandManager.Heartbeat(ctx, batch)
}

func tapped(t *testing.T, chance func(int64) int64) (*testHome, *transcript) {
	heard := &transcript{sessions: map[hashchain.SessionID]*sighting{}}
	h := newHome(t, InitOptions{Rig: Rig{Chance: chance, BandManager: func(b protocol.BandManager) protocol.BandManager { return tap{b, heard} }}})
	heard.now = h.now
	return h, heard
}

func (h *testHome) escrowEvents() (events []chain.Event) {
	head, err := h.chain.Client.Head(h.t.Context())
	must(h.t, err)
	for progress := (chain.Progress{}); !progress.CaughtUp; events = append(events, progress.Events...) {
		progress, err = h.chain.Client.Follow(h.t.Context(), progress.Cursor, head)
		must(h.t, err)
	}
	return events
}

func TestNoIdentityReachesTheBandManagerOrTheChain(t *testing.T) {
	t.Parallel()
	h, heard := tapped(t, nil)
	h.startFleet(3)
	h.pass(12 * time.Hour)
	h.do(door.Withdraw{Devices: one("radio-01")})
	h.pass(15 * time.Hour)

	held := map[string][]byte{"messages": heard.raw.Bytes()}
	for _, table := range []string{"deals", "meters", "books", "incumbents", "view", "journal"} {
		must(t, wallet.RawTable(table).Each(h.home.StoreOf(door.BandManager), func(key, record []byte) error {
			held["records"] = append(append(held["records"], key...), record...)
			return nil
		}))
	}
	for number := range h.books.Head().Latest + 1 {
		var block, receipts json.RawMessage
		must(t, h.chain.Embedded.Client().Call(&block, "eth_getBlockByNumber", hexutil.Uint64(number), true))
		must(t, h.chain.Embedded.Client().Call(&receipts, "eth_getLogs", map[string]any{"fromBlock": hexutil.Uint64(number), "toBlock": hexutil.Uint64(number)}))
		held["chain"] = append(append(held["chain"], block...), receipts...)
	}
	operator := h.Door(door.Operator{Name: "night", Role: door.BandManager})
	snapshot, _ := operator.Snapshot(t.Context())
	page, _ := operator.Sessions(t.Context(), door.Query{})
	held["screen"], _ = json.Marshal([]any{snapshot, page})

	id := h.device("radio-00").Session
	for place, data := range held {
		if !bytes.Contains(data, []byte(hex.EncodeToString(id[:]))) && !bytes.Contains(data, id[:]) {
			t.Errorf("the %s lack even a session ID, so the search proves nothing", place)
		}
		for i := range 3 {
			r, _ := h.parties.Devices.Radio(radio(i).Key())
			for _, secret := range []string{string(r.ID[:]), r.Profile.Name, r.Profile.Serial, r.Profile.FCCID, "37.123", "77.654"} {
				if bytes.Contains(data, []byte(secret)) || bytes.Contains(data, []byte(hex.EncodeToString([]byte(secret)))) {
					t.Errorf("the %s hold %q", place, secret)
				}
			}
		}
	}
}

func TestThePrivacyPanelShowsTwoDaysFromTheRealRecords(t *testing.T) {
	t.Parallel()
	days := newHome(t, InitOptions{Sample: true}).do(door.Privacy{Device: "depot"}).Privacy.Days
	if len(days) != 2 || days[1].Crowd != 5 || !days[0].Day.Before(days[1].Day) {
		t.Fatalf("%+v", days)
	}
	for i, today := range days[1].Facts {
		switch yesterday := days[0].Facts[i]; today.Name {
		case "name", "serial", "FCC ID", "position", "device ID":
			if today.Device == "" || today.BandManager != "" || today.Chain != "" {
				t.Errorf("%+v", today)
			}
		case "session ID", "root":
			if today.BandManager != today.Device || today.Chain != today.Device || today.Device == yesterday.Device {
				t.Errorf("%+v after %+v", today, yesterday)
			}
		}
	}
}

// linkDays returns, for each way of guessing, how many of 50 devices it follows from one day to the next.
func linkDays(t *testing.T, chance func(int64) int64) map[string]int {
	h, heard := tapped(t, chance)
	// Days of two hours have every step of a long one, at a twelfth of the beats.
	h.rewriteSettings("[[plan]]\nname = \"short\"\nperiod = \"2h\"\n")
	h.startFleet(50)
	h.pass(4*time.Hour + time.Minute)
	for i, event := range h.escrowEvents() {
		s := heard.of(event.Session)
		s.first(fmt.Sprint("chain order, ", event.Kind), int64(i))
		s.text += fmt.Sprint(event.Terms.Binding, event.Beat.Link)
	}
	owner := map[hashchain.SessionID]string{}
	var days [3][]*sighting
	rows := h.sessions(door.Query{Sort: door.ByExpiry})
	for i, row := range rows {
		owner[row.ID], days[i/50] = row.Device, append(days[i/50], heard.of(row.ID))
		if row.Crowd != 50 {
			t.Fatalf("a crowd of %d", row.Crowd)
		}
	}

	right := map[string]int{}
	by := func(day []*sighting, feature string) []*sighting {
		return slices.SortedStableFunc(slices.Values(day), func(a, b *sighting) int { return cmp.Compare(a.features[feature], b.features[feature]) })
	}
	for before := range days[0][0].features {
		for after := range days[1][0].features {
			first, second := by(days[0], before), by(days[1], after)
			for i := range first {
				if owner[first[i].id] == owner[second[i].id] {
					right[before+" → "+after]++
				}
			}
		}
	}
	// Any four bytes that one session of each day has, and no other, would link the two.
	// Among this many, some meet by chance, so it takes the pair that shares the most.
	holders := map[string][2][]*sighting{}
	for day := range 2 {
		for _, s := range days[day] {
			for _, field := range regexp.MustCompile(`[0-9a-f]{8,}|"[^"]*"|\d+`).FindAllString(s.text, -1) {
				for at := 0; at == 0 || at+8 <= len(field); at += 2 {
					piece := field[at:min(at+8, len(field))]
					if both := holders[piece]; !slices.Contains(both[day], s) {
						both[day] = append(both[day], s)
						holders[piece] = both
					}
				}
			}
		}
	}
	shared := map[[2]*sighting]int{}
	for _, both := range holders {
		if len(both[0]) == 1 && len(both[1]) == 1 {
			shared[[2]*sighting{both[0][0], both[1][0]}]++
		}
	}
	right["repeated bytes"] = 0
	for _, s := range days[0] {
		best := slices.MaxFunc(days[1], func(a, b *sighting) int { return cmp.Compare(shared[[2]*sighting{s, a}], shared[[2]*sighting{s, b}]) })
		if owner[best.id] == owner[s.id] {
			right["repeated bytes"]++
		}
	}
	return right
}

func TestDaysCannotBeLinkedUnlessTheShuffleIsRemoved(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	const seeds = 3
	best := func(right map[string]int) (way string) {
		for candidate, n := range right {
			if n > right[way] || n == right[way] && strings.Compare(candidate, way) < 0 {
				way = candidate
			}
		}
		return way
	}
	total := map[string]int{}
	for seed := range uint64(seeds) {
		var mu sync.Mutex
		random := rand.New(rand.NewPCG(seed, 1))
		for way, n := range linkDays(t, func(n int64) int64 { mu.Lock(); defer mu.Unlock(); return random.Int64N(n) }) {
			total[way] += n
		}
	}
	way := best(total)
	t.Logf("the best of %d ways, %s, links %d of %d", len(total), way, total[way], 50*seeds)
	if total[way]*10 > 50*seeds {
		t.Error("that is over 10%")
	}
	control := linkDays(t, func(int64) int64 { return 0 })
	way = best(control)
	t.Logf("with no shuffle, %s links %d of 50", way, control[way])
	if control[way]*10 <= 50*9 {
		t.Error("the linker is too weak to prove anything")
	}
}
