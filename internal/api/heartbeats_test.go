package api

import (
	"bytes"
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"time"

	"spexpay/roles/protocol"
)

func TestAClientsHeartbeatsTakeTheShortCut(t *testing.T) {
	sent := samples[protocol.Heartbeat](3)
	sent[1].Index, sent[2].Index = 0, 1<<32-1
	read, isPlain := readPlainHeartbeats([]byte(toJSON(batch[protocol.Heartbeat]{sent})))
	if !isPlain || !reflect.DeepEqual(read, sent) {
		t.Fatalf("read %+v, and plain is %v", read, isPlain)
	}
}

func FuzzHeartbeatsAreReadAsEncodingJSONReadsThem(f *testing.F) {
	beats := samples[protocol.Heartbeat](2)
	beats[0].Index = 7
	plain := toJSON(batch[protocol.Heartbeat]{beats})
	for _, change := range [][2]string{
		{"", ""}, {":7,", ":07,"}, {":7,", ":4294967296,"}, {":7,", ":-7,"}, {":7,", ":7.0,"}, {":7,", ":,"},
		{":7,", ": 7,"}, {"0x", "0X"}, {"0x", "0xz"}, {"0x", "0x00"}, {"]}", ",]}"}, {"]}", "]}}"}, {"]}", "]"},
		{"]}", `],"later":1}`}, {"index", "INDEX"}, {"},{", "}{"},
	} {
		f.Add([]byte(strings.Replace(plain, change[0], change[1], 1)))
	}
	f.Add([]byte(`{"batch":[]}`))
	f.Add([]byte(plain[:40]))
	f.Fuzz(func(t *testing.T, body []byte) {
		got, err := decodeBody[batch[protocol.Heartbeat]](body)
		want, wantErr := decodeJSON[batch[protocol.Heartbeat]](body)
		if !reflect.DeepEqual(got, want) || (err == nil) != (wantErr == nil) {
			t.Fatalf("read %+v, %v; want %+v, %v", got, err, want, wantErr)
		}
	})
}

func FuzzLeasesAreWrittenAsEncodingJSONWritesThem(f *testing.F) {
	f.Add(int64(1_800_000_000), int64(5), int64(time.Minute), 0, uint32(7), int64(300_000))
	f.Add(int64(1_800_000_000), int64(0), int64(0), -5*3600, uint32(0), int64(-1))
	f.Add(int64(1<<40), int64(0), int64(0), 0, uint32(0), int64(0))
	f.Fuzz(func(t *testing.T, seconds, nanoseconds, length int64, zone int, index uint32, paid int64) {
		now := time.Unix(seconds, nanoseconds).In(time.FixedZone("", zone))
		lease := protocol.HeartbeatAnswer{Time: now, TransmitExpireTime: now.Add(time.Duration(length)), Index: index, PaidMillis: paid}
		// The sample has every field, so one that is added later and not written shows here.
		full := sample[protocol.HeartbeatAnswer]()
		moved, plain := full, full
		moved.Refusal, plain.Refusal, plain.Free = nil, nil, nil
		for _, list := range [][]protocol.HeartbeatAnswer{{}, {lease}, {full, lease, {Time: now}, moved, plain}} {
			got, err := encodeBody(answers[protocol.HeartbeatAnswer]{list})
			want, wantErr := json.Marshal(answers[protocol.HeartbeatAnswer]{list})
			if !bytes.Equal(got, want) || (err == nil) != (wantErr == nil) {
				t.Fatalf("wrote %s, %v; want %s, %v", got, err, want, wantErr)
			}
		}
	})
}
