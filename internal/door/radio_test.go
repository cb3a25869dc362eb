package door

import (
	"testing"

	"spexpay/roles/protocol"
)

func TestChannelNumbers(t *testing.T) {
	for channel, want := range map[protocol.Channel][2]int{
		{}:                      {0, 0},
		{Low: 3550, High: 3560}: {55290, 637000},
		{Low: 3690, High: 3700}: {56690, 646334},
		{Low: 3620, High: 3630}: {55990, 641666},
		{Low: 3550, High: 3555}: {55265, 636834},
	} {
		if got := [2]int{EARFCN(channel), NRARFCN(channel)}; got != want {
			t.Errorf("%s: %v, want %v", channel, got, want)
		}
	}
}
