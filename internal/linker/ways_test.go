package linker

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"spexpay/internal/door"
)

// traits are what the band manager measures of one session. Times are in microseconds from its rollover.
type traits map[string]float64

// never is the time of what did not happen.
const never = 1e12

// traitsOf measures a session up to the moment when the marks are made.
func (c *cheat) traitsOf(s door.Session) traits {
	c.mu.Lock()
	defer c.mu.Unlock()
	start := s.End.Add(-day)
	t := traits{
		"address": 0, "first request": never, "first heartbeat": never, "first relinquishment": never,
		"second link": never, "nonce's age": 0, "requests": 0, "heartbeats": 0, "errands ahead": 0,
		"latest request": 0, "pause": 0,
	}
	var phases []float64
	var gaveBack time.Duration
	for _, seen := range c.seen[s.ID] {
		since := seen.at.Sub(start)
		if since >= markAt {
			break
		}
		first := func(name string) { t[name] = min(t[name], float64(since.Microseconds())) }
		t["address"] = float64(seen.from.As4()[3])
		if since < 0 && seen.errand != heartbeat {
			t["errands ahead"]++
		}
		switch seen.errand {
		case request:
			first("first request")
			t["requests"]++
			t["latest request"] = float64(since.Microseconds())
			if gaveBack != 0 {
				t["pause"] = float64((since - gaveBack).Microseconds())
			}
			t["nonce's age"] = float64(seen.nonceAge.Microseconds())
		case relinquishment:
			first("first relinquishment")
			gaveBack = since
		case heartbeat:
			first("first heartbeat")
			if seen.index > 1 {
				first("second link")
			}
			t["heartbeats"]++
			t["place in the call"] = seen.place
			phases = append(phases, float64(((since + day) % checkIn).Microseconds()))
		}
	}
	if len(phases) > 0 {
		slices.Sort(phases)
		t["heartbeat's phase"] = phases[len(phases)/2]
		t["spread of phases"] = phases[len(phases)-1] - phases[0]
	}
	return t
}

// sample is one day's sessions, each with its traits.
type sample []subject

type subject struct {
	door.Session
	traits traits
}

func (w *world) sample(number int) (all sample) {
	for _, s := range w.sessionsOf(number) {
		all = append(all, subject{s, w.cheat.traitsOf(s)})
	}
	// Ties then fall by chance, and not by the issuer's order.
	w.random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	return all
}

func (s sample) by(trait string) sample {
	return slices.SortedStableFunc(slices.Values(s), func(a, b subject) int {
		return cmp.Compare(a.traits[trait], b.traits[trait])
	})
}

// linkByTraits guesses that a device has the same rank in a trait on both days.
func (r results) linkByTraits(before, after sample) {
	for trait := range maps.Keys(after[0].traits) {
		right, second := 0, after.by(trait)
		for i, first := range before.by(trait) {
			if first.Device == second[i].Device {
				right++
			}
		}
		r.add("watch: "+trait, right, matchingByChance(len(after)))
	}
}

// linkByMarks guesses that the marked half of the devices has the next day's highest, or lowest, of a trait.
func (r results) linkByMarks(name string, marked map[string]bool, after sample) {
	for trait := range maps.Keys(after[0].traits) {
		right := 0
		for _, s := range after.by(trait)[len(after)-len(marked):] {
			if marked[s.Device] {
				right++
			}
		}
		chance := pickingByChance(len(marked))
		r.add(name+": high "+trait, right, chance)
		r.add(name+": low "+trait, len(marked)-right, chance)
	}
}
