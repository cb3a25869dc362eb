package bandmanager

import (
	"context"
	"errors"
	"slices"
	"testing"

	"spexpay/crypto/credential"
)

func TestBatchesMergeCallsAndServeTheOldestAndShortestByTurns(t *testing.T) {
	var v verifier
	relay := v.enqueue(make([]credential.Presentation, 200))
	radio := v.enqueue(make([]credential.Presentation, 1))
	few := v.enqueue(make([]credential.Presentation, 3))
	for i, want := range [][]share{
		{{relay, 0, 64}},
		{{radio, 0, 1}, {few, 0, 3}, {relay, 64, 124}},
		{{relay, 124, 188}},
		{{relay, 188, 200}},
		nil,
	} {
		if got := v.nextBatch(); !slices.Equal(got, want) {
			t.Errorf("batch %d is %v, want %v", i, got, want)
		}
	}
}

func TestEveryPresentationOfALongCallGetsAResult(t *testing.T) {
	var v verifier
	results, err := v.verify(t.Context(), make([]credential.Presentation, 3*proofsPerCheck+1))
	if err != nil || len(results) != 3*proofsPerCheck+1 || slices.Contains(results, nil) {
		t.Errorf("empty presentations gave %v, %v", results, err)
	}
}

func TestACallThatHangsUpLeavesNoWork(t *testing.T) {
	v := verifier{workers: 1 << 20} // all are busy
	ctx, hangUp := context.WithCancel(t.Context())
	hangUp()
	_, err := v.verify(ctx, make([]credential.Presentation, 5))
	if !errors.Is(err, context.Canceled) || len(v.waiting) > 0 {
		t.Errorf("%v, and %d calls wait", err, len(v.waiting))
	}
}
