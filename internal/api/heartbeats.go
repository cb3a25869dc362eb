package api

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"strconv"
	"time"

	"spexpay/roles/protocol"
)

// Relays all call at the same moment, so a large band manager gets tens of thousands of heartbeats at once,
// and encoding/json took most of its time for them. This file reads the one form that a Client writes, and
// writes a plain lease. All else goes to encoding/json, and fuzz tests hold the two to the same results.

// heartbeatBytes and leaseBytes are about the sizes of one entry of a call, and of its answer.
const heartbeatBytes, leaseBytes = 250, 140

// decodeBody is decodeJSON, with a short cut for heartbeats.
func decodeBody[In any](data []byte) (in In, _ error) {
	if call, isHeartbeats := any(&in).(*batch[protocol.Heartbeat]); isHeartbeats {
		if heartbeats, isPlain := readPlainHeartbeats(data); isPlain {
			call.Entries = heartbeats
			return in, nil
		}
	}
	return decodeJSON[In](data)
}

// encodeBody is json.Marshal, with a short cut for the answers to heartbeats.
func encodeBody[Out any](out Out) ([]byte, error) {
	if list, isLeases := any(out).(answers[protocol.HeartbeatAnswer]); isLeases {
		return writeLeases(list.Entries)
	}
	return json.Marshal(out)
}

// readPlainHeartbeats reports false for any body that json.Marshal would have laid out otherwise.
func readPlainHeartbeats(data []byte) (_ []protocol.Heartbeat, isPlain bool) {
	text := plainText{rest: data}
	text.expect(`{"batch":[`)
	heartbeats := make([]protocol.Heartbeat, 0, len(data)/heartbeatBytes+1)
	for more := true; more && !text.differs; more = text.skip(",") {
		var h protocol.Heartbeat
		text.expect(`{"session_id":"0x`)
		text.readHex(h.Session[:])
		text.expect(`","grant_token":"0x`)
		text.readHex(h.Token[:])
		text.expect(`","index":`)
		h.Index = text.readIndex()
		text.expect(`,"link":"0x`)
		text.readHex(h.Link[:])
		text.expect(`"}`)
		heartbeats = append(heartbeats, h)
	}
	text.expect(`]}`)
	return heartbeats, !text.differs && len(text.rest) == 0
}

// plainText takes pieces off the front of a body, and notes whether any differs from what was expected.
type plainText struct {
	rest    []byte
	differs bool
}

func (t *plainText) skip(piece string) (found bool) {
	t.rest, found = bytes.CutPrefix(t.rest, []byte(piece))
	return found
}

func (t *plainText) expect(piece string) {
	if !t.skip(piece) {
		t.differs = true
	}
}

func (t *plainText) readHex(into []byte) {
	digits := t.rest[:min(2*len(into), len(t.rest))]
	t.rest = t.rest[len(digits):]
	size, err := hex.Decode(into, digits)
	if err != nil || size != len(into) {
		t.differs = true
	}
}

func (t *plainText) readIndex() uint32 {
	size := 0
	for size < len(t.rest) && '0' <= t.rest[size] && t.rest[size] <= '9' {
		size++
	}
	digits := t.rest[:size]
	t.rest = t.rest[size:]
	index, err := strconv.ParseUint(string(digits), 10, 32)
	if leadingZero := size > 1 && digits[0] == '0'; err != nil || leadingZero {
		t.differs = true
	}
	return uint32(index)
}

func writeLeases(list []protocol.HeartbeatAnswer) (body []byte, err error) {
	body = append(make([]byte, 0, (len(list)+1)*leaseBytes), `{"answers":[`...)
	for i := range list {
		if i > 0 {
			body = append(body, ',')
		}
		body, err = appendLease(body, &list[i])
		if err != nil {
			return nil, err
		}
	}
	return append(body, "]}"...), nil
}

func appendLease(body []byte, a *protocol.HeartbeatAnswer) ([]byte, error) {
	if a.Refusal != nil || len(a.Free) > 0 || a.TransmitExpireTime.IsZero() {
		encoded, err := json.Marshal(a)
		return append(body, encoded...), err
	}
	body, err := appendTime(body, `{"time":"`, a.Time)
	if err != nil {
		return nil, err
	}
	body, err = appendTime(body, `","transmit_expire_time":"`, a.TransmitExpireTime)
	if err != nil {
		return nil, err
	}
	body = strconv.AppendUint(append(body, `","index":`...), uint64(a.Index), 10)
	body = strconv.AppendInt(append(body, `,"paid_ms":`...), a.PaidMillis, 10)
	return append(body, '}'), nil
}

func appendTime(body []byte, before string, moment time.Time) ([]byte, error) {
	return moment.AppendText(append(body, before...))
}
