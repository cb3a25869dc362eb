package gather

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestACrowdSharesItsReadingsAndEachGetsItsOwnValues(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var (
			group    Group[int, int]
			readings atomic.Int32
			callers  sync.WaitGroup
		)
		negate := func(_ context.Context, keys []int) (values []int, _ error) {
			readings.Add(1)
			for _, key := range keys {
				values = append(values, -key)
			}
			return values, nil
		}
		for i := range 1000 {
			callers.Go(func() {
				values, err := group.Read(t.Context(), time.Now(), []int{i, i + 1}, negate)
				if err != nil || !slices.Equal(values, []int{-i, -i - 1}) {
					t.Errorf("caller %d got %v, %v", i, values, err)
				}
			})
		}
		callers.Wait()
		if count := readings.Load(); count != burst+1 {
			t.Errorf("%d readings", count)
		}
	})
}
