// Package attach lets later processes use a home that one process owns. The
// owner serves its door on a Unix socket in the home, so whoever can read the
// home's files can attach, and nobody else.
//
// Each call has a connection of its own: one JSON request, then JSON frames up
// to a last one. Hanging up cancels the call.
package attach

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"

	"spexpay/internal/door"
	"spexpay/internal/operate"
	"spexpay/roles/protocol"
)

// Owner is the kind of process that owns a home.
type Owner string

// A command leaves as soon as it can; the others stay until they are stopped.
const (
	Command Owner = "command"
	Console Owner = "console"
	Service Owner = "service"
)

var (
	// ErrNoAnswer means that nobody takes guests now. An owner may be starting or leaving.
	ErrNoAnswer = errors.New("the home's owner does not answer")
	// ErrOwnerLeft means that the owner went away in the middle of a call.
	ErrOwnerLeft = errors.New("the process that owns the home has stopped")
)

type method string

const (
	// hello's connection stays open, which tells the owner that the guest has more to ask.
	hello    method = "hello"
	snapshot method = "snapshot"
	devices  method = "devices"
	sessions method = "sessions"
	stage    method = "stage"
	changes  method = "changes"
	preview  method = "preview"
	do       method = "do"
	backup   method = "backup"
)

// maxRequestBytes leaves room for the largest import, in base64.
const maxRequestBytes = 256 << 20

type request struct {
	Method  method          `json:"method"`
	Query   door.Query      `json:"query,omitzero"`
	Stage   door.StageQuery `json:"stage,omitzero"`
	Verb    door.Verb       `json:"verb,omitempty"`
	Command json.RawMessage `json:"command,omitempty"`
}

type frame struct {
	Progress *door.Progress `json:"progress,omitempty"`
	Chunk    []byte         `json:"chunk,omitempty"`

	Last     bool                    `json:"last,omitempty"`
	Failure  *failure                `json:"failure,omitempty"`
	Owner    Owner                   `json:"owner,omitempty"`
	Snapshot door.Snapshot           `json:"snapshot,omitzero"`
	Devices  door.Page[door.Device]  `json:"devices,omitzero"`
	Sessions door.Page[door.Session] `json:"sessions,omitzero"`
	Stage    door.Stage              `json:"stage,omitzero"`
	Question string                  `json:"question,omitempty"`
	Result   door.Result             `json:"result,omitzero"`
}

func commandRequest(m method, command door.Command) (request, error) {
	encoded, err := json.Marshal(command)
	return request{Method: m, Verb: command.Verb(), Command: encoded}, err
}

var errOtherVersion = errors.New("the home's owner is another version of spexpay: restart it")

// command refuses unknown fields, so that an older owner never drops an option such as a dry run.
func (r request) command() (door.Command, error) {
	for _, action := range operate.Actions() {
		if action.Verb != r.Verb {
			continue
		}
		command := reflect.New(reflect.TypeOf(action.Blank))
		decoder := json.NewDecoder(bytes.NewReader(r.Command))
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(command.Interface()); err != nil {
			return nil, fmt.Errorf("%w (%w)", errOtherVersion, err)
		}
		return command.Elem().Interface().(door.Command), nil
	}
	return nil, errOtherVersion
}

// failure is an error that errors.Is still recognizes on the other side.
type failure struct {
	Message   string          `json:"message"`
	Forbidden bool            `json:"forbidden,omitempty"`
	Reason    protocol.Reason `json:"reason,omitempty"`
}

func failureOf(err error) *failure {
	if err == nil {
		return nil
	}
	return &failure{Message: err.Error(), Forbidden: errors.Is(err, door.ErrForbidden), Reason: protocol.ReasonOf(err)}
}

func (f *failure) Error() string { return f.Message }

func (f *failure) Unwrap() []error {
	var causes []error
	if f.Forbidden {
		causes = append(causes, door.ErrForbidden)
	}
	if f.Reason != "" {
		causes = append(causes, f.Reason)
	}
	return causes
}
