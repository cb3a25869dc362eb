package report

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"spexpay/internal/door"
)

func TestAWindowIsThatPartOfTheWholeOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		order := ordering{door.ByBeats, random.IntN(2) == 0}
		lines := make([]line, 1+random.IntN(200))
		for i := range lines {
			row := listed{beats: random.Uint32N(10)}
			binary.BigEndian.PutUint64(row.id[:], random.Uint64())
			order.place(&lines[i], &row)
		}
		whole := slices.SortedFunc(slices.Values(lines), func(a, b line) int { return order.compare(&a, &b) })
		middle, reach := random.IntN(len(whole)), 1+random.IntN(30)

		for at, place := range map[aim]int{
			{reach: reach}: 0, {end: true, reach: reach}: len(whole), {round: &whole[middle], reach: reach}: middle,
		} {
			finders := [2]*viewfinder{newViewfinder(order, at), newViewfinder(order, at)}
			for i := range lines {
				finders[random.IntN(2)].offer(&lines[i])
			}
			finders[0].absorb(finders[1])
			got := finders[0].window(len(lines))
			from, to := max(place-reach, 0), min(place+reach, len(whole))
			if got.offset != from || got.matches != len(whole) || !slices.Equal(got.lines, whole[from:to]) {
				t.Fatalf("%d lines from %d, want %d to %d of %d", len(got.lines), got.offset, from, to, len(whole))
			}
		}
	}
}
