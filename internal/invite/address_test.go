package invite

import (
	"net"
	"net/netip"
	"slices"
	"testing"
)

func TestAListenerOnEveryInterfaceIsNamedByTheMachinesAddresses(t *testing.T) {
	for _, c := range []struct {
		listener         string
		interfaces, want []string
	}{
		{"192.0.2.1:8443", []string{"192.0.2.9/24"}, []string{"https://192.0.2.1:8443"}},
		{"[::]:8443", []string{"127.0.0.1/8", "::1/128"}, []string{"https://127.0.0.1:8443"}},
		{
			"[::]:8443", []string{"127.0.0.1/8", "2001:db8::5/64", "fe80::1/64", "192.0.2.9/24"},
			[]string{"https://192.0.2.9:8443", "https://[2001:db8::5]:8443"},
		},
	} {
		var interfaces []net.Addr
		for _, text := range c.interfaces {
			ip, network, _ := net.ParseCIDR(text)
			interfaces = append(interfaces, &net.IPNet{IP: ip, Mask: network.Mask})
		}
		if got := urlsOf(netip.MustParseAddrPort(c.listener), interfaces); !slices.Equal(got, c.want) {
			t.Errorf("%s on %v: %v", c.listener, c.interfaces, got)
		}
	}
}

func TestTheInvitersChainIsNamedAsTheJoinerReachesIt(t *testing.T) {
	for _, c := range []struct{ rpc, inviter, want string }{
		{"http://[::]:8545", "https://192.0.2.1:8443", "http://192.0.2.1:8545"},
		{"http://0.0.0.0:8545", "https://[2001:db8::5]:8443", "http://[2001:db8::5]:8545"},
		{"http://[::]:8545", "https://127.0.0.1:8443", "http://127.0.0.1:8545"},
		{"ws://localhost:8546", "https://hub.example:8443", "ws://hub.example:8546"},
		{"https://node.example", "https://192.0.2.1:8443", "https://node.example"},
	} {
		if got := seenFromJoiner(c.rpc, c.inviter); got != c.want {
			t.Errorf("%s from %s: %s", c.rpc, c.inviter, got)
		}
	}
}

func TestAProvidersKeyIsNotPassedOn(t *testing.T) {
	urls := []string{
		"https://node.example/v2/KEY", "https://node.example/?key=KEY", "https://me:KEY@node.example",
		"https://node.example:8545/",
	}
	if got := keyless(urls); !slices.Equal(got, urls[3:]) {
		t.Errorf("passed on %v", got)
	}
}
