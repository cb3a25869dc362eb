package bandmanager

import (
	"errors"
	"testing"
	"time"

	"spexpay/roles/protocol"
)

func TestAScheduledIncumbentTakesItsChannelOnTime(t *testing.T) {
	b := newBare(t, time.Hour)
	s := b.admit(1)
	from := b.now.Add(90 * time.Second)
	in, suspended, err := b.ScheduleIncumbent(Incumbent{Zone: bareZone, Channel: s.Channel, From: from, Until: s.End})
	if err != nil || suspended != 0 {
		t.Fatal(suspended, err)
	}
	if answer := b.pay(s, 1); answer.Refusal != nil || !answer.TransmitExpireTime.Equal(from) {
		t.Errorf("the lease before it is %+v, want one that ends at %s", answer, from)
	}
	for range 30 {
		if other := b.admit(1); other.Channel.Overlaps(in.Channel) {
			t.Fatalf("a new session was given %s", other.Channel)
		}
	}
	b.wait(time.Minute)
	if next, err := b.Review(); err != nil || !next.Equal(from) {
		t.Errorf("the next review is at %s: %v", next, err)
	}
	b.wait(30 * time.Second)
	if answer := b.pay(s, 0); !errors.Is(answer.Err(), protocol.Suspended) {
		t.Errorf("in its time: %+v", answer)
	}

	if _, err := b.RemoveIncumbent(in.ID); err != nil {
		t.Fatal(err)
	}
	if answer := b.pay(s, 0); answer.Refusal != nil || len(b.Incumbents()) != 0 {
		t.Errorf("after its removal: %+v", answer)
	}
	if _, err := b.RemoveIncumbent(in.ID); !errors.Is(err, ErrNoIncumbent) {
		t.Errorf("removing it again: %v", err)
	}
	if next, _, _ := b.ScheduleIncumbent(in); next.ID == in.ID {
		t.Error("an ID was given twice")
	}
}

func TestIncumbentsOfTheFirstReleaseGetIDs(t *testing.T) {
	b := newBare(t, time.Hour)
	stored := Incumbent{Zone: bareZone, Channel: protocol.Channel{Low: 3550, High: 3560}, Until: b.now.Add(time.Hour)}
	b.band.incumbents = []Incumbent{stored, stored}
	b.numberIncumbents()
	if list := b.Incumbents(); list[0].ID != 1 || list[1].ID != 2 || b.band.incumbentOn(bareZone, stored.Channel, b.now) == nil {
		t.Errorf("%+v", list)
	}
}
