package schedule

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestRunDueFollowsWakesAndReportsTheNextMoment(t *testing.T) {
	now := time.Unix(0, 0)
	var ran []string
	first := NewTask(func(context.Context) time.Time { ran = append(ran, "first"); return now.Add(time.Hour) })
	second := NewTask(func(context.Context) time.Time {
		ran = append(ran, "second")
		first.Wake()
		return now.Add(time.Minute)
	})
	next := Schedule{func() time.Time { return now }, []*Task{first, second}}.RunDue(t.Context())
	if !slices.Equal(ran, []string{"first", "second", "first"}) || next != now.Add(time.Minute) {
		t.Errorf("ran %v, next at %v", ran, next)
	}
}

func TestASlowTaskHoldsUpNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Minute+time.Second)
		defer cancel()
		beats := 0
		stuck := NewTask(func(ctx context.Context) time.Time { <-ctx.Done(); return time.Now() })
		beat := NewTask(func(context.Context) time.Time { beats++; return time.Now().Add(time.Minute) })
		(Schedule{time.Now, []*Task{stuck, beat}}).Run(ctx)
		if beats != 11 {
			t.Errorf("%d beats in ten minutes", beats)
		}
	})
}
