package alert

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"spexpay/internal/door"
	"spexpay/internal/operators"
	"spexpay/internal/slice"
	"spexpay/internal/words"
)

const (
	longestSilence = 366 * 24 * time.Hour
	longestComment = 200
)

// Answered is the alerts that an operator has acted on.
type Answered struct {
	IDs []string
	// Party is whose they are, or empty if they are everyone's or several parties'.
	Party door.Role
}

func answered(keys []findingKey) Answered {
	a := Answered{IDs: slice.Map(keys, findingKey.id)}
	if len(keys) == 1 {
		a.Party = keys[0].role
	}
	return a
}

// named returns the alerts that a name can mean to an operator, whether or not they stand.
// The name is an ID, or a kind for all its parties.
func named(name string, access operators.Access) ([]findingKey, error) {
	kind, err := Find(name)
	if err != nil {
		return nil, err
	}
	_, party, _ := strings.Cut(strings.ToLower(strings.TrimSpace(name)), ":")
	roles := kind.For
	if len(roles) == 0 {
		roles = []door.Role{""}
	}
	var keys []findingKey
	for _, role := range roles {
		if (role == "" || access.Sees(role)) && (party == "" || party == string(role)) {
			keys = append(keys, findingKey{kind.Name, role})
		}
	}
	if len(keys) == 0 {
		return nil, fmt.Errorf("%.40q is no alert of your roles in this home: see `spexpay status`", name)
	}
	return keys, nil
}

// Acknowledge marks alerts as seen by an operator, from the next Review. That ends money_lost.
func (b *Board) Acknowledge(name string, access operators.Access) (Answered, error) {
	keys, _ := named(name, access) // whatever is wrong with the name, the help is the list of those that stand
	b.mu.Lock()
	defer b.mu.Unlock()
	keys = slices.DeleteFunc(keys, func(key findingKey) bool {
		_, stands := b.posted[key.id()]
		return !stands
	})
	if len(keys) == 0 {
		return Answered{}, fmt.Errorf("no alert has the ID %.40q: %s", name, b.choices(access))
	}
	for _, key := range keys {
		p := b.posted[key.id()]
		if key.kind == door.MoneyLost { // a fact and not a condition, so nothing else ends it
			b.acceptLoss()
			delete(b.posted, key.id()) // so that a later loss is a new alert
			continue
		}
		p.AcknowledgedBy = access.Operator.Name
		b.posted[key.id()] = p
	}
	b.store.Stage(alertCell.Put(b.posted))
	return answered(keys), nil
}

// acceptLoss takes as seen the amount that the alert showed, and none that was lost since.
func (b *Board) acceptLoss() {
	for _, alert := range b.standing {
		if alert.Kind == door.MoneyLost {
			b.lossSeen += alert.Amount
		}
	}
	b.store.Stage(lossSeenCell.Put(b.lossSeen))
}

func (b *Board) choices(access operators.Access) string {
	var ids []string
	for _, alert := range b.standing {
		if access.Hears(alert.Role) {
			ids = append(ids, alert.ID)
		}
	}
	if len(ids) == 0 {
		return "none stands now"
	}
	return "choose from " + words.Listed(ids)
}

// Silence stops the pages of alerts for a time. They need not stand, so that planned work pages nobody.
func (b *Board) Silence(name string, access operators.Access, now time.Time, silence door.Silence) (Answered, error) {
	keys, err := named(name, access)
	switch length := silence.Until.Sub(now); {
	case err != nil:
		return Answered{}, err
	case length <= 0 || length > longestSilence:
		return Answered{}, errors.New("a silence lasts more than zero, and at most a year")
	case utf8.RuneCountInString(silence.Comment) > longestComment:
		return Answered{}, fmt.Errorf("a comment has at most %d characters", longestComment)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.silences == nil {
		b.silences = map[string]door.Silence{}
	}
	for _, key := range keys {
		b.silences[key.id()] = silence
	}
	b.store.Stage(silenceCell.Put(b.silences))
	return answered(keys), nil
}

// Unsilence ends silences early.
func (b *Board) Unsilence(name string, access operators.Access) (Answered, error) {
	keys, err := named(name, access)
	if err != nil {
		return Answered{}, err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	keys = slices.DeleteFunc(keys, func(key findingKey) bool {
		_, silenced := b.silences[key.id()]
		return !silenced
	})
	if len(keys) == 0 {
		return Answered{}, fmt.Errorf("%.40q is not silenced: `spexpay status` lists the silences", name)
	}
	for _, key := range keys {
		delete(b.silences, key.id())
	}
	b.store.Stage(silenceCell.Put(b.silences))
	return answered(keys), nil
}

// Silences returns those in force as of the latest Review, by the alert's ID.
func (b *Board) Silences() map[string]door.Silence {
	b.mu.Lock()
	defer b.mu.Unlock()
	return maps.Clone(b.silences)
}

func (b *Board) endSilences(now time.Time) {
	before := len(b.silences)
	maps.DeleteFunc(b.silences, func(_ string, silence door.Silence) bool { return !silence.Until.After(now) })
	if len(b.silences) < before {
		b.store.Stage(silenceCell.Put(b.silences))
	}
}
