package invite

import (
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
)

// maxURLs is how many addresses of the inviter an invitation carries.
const maxURLs = 4

// Ports is where this home listens. It is safe for concurrent use.
type Ports struct {
	mu         sync.Mutex
	api, chain netip.AddrPort // zero unless it is served
	radios     atomic.Bool
}

// SetAPI notes where the API listens.
func (p *Ports) SetAPI(address net.Addr) { p.set(&p.api, address) }

// SetChain notes where the embedded chain is shared.
func (p *Ports) SetChain(address net.Addr) { p.set(&p.chain, address) }

// SetRadios notes that the home answers CBRS radios.
func (p *Ports) SetRadios() { p.radios.Store(true) }

func (p *Ports) set(port *netip.AddrPort, address net.Addr) {
	p.mu.Lock()
	defer p.mu.Unlock()
	*port, _ = netip.ParseAddrPort(address.String()) // any other kind of listener is of no use to other homes
}

func (p *Ports) current() (api, chain netip.AddrPort) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.api, p.chain
}

// urlsOf lists the URLs at which other machines may find a listener. One on every interface has several.
func urlsOf(listener netip.AddrPort, interfaces []net.Addr) []string {
	hosts := []netip.Addr{listener.Addr()}
	if listener.Addr().IsUnspecified() {
		hosts = reachable(interfaces)
	}
	var urls []string
	for _, host := range hosts[:min(len(hosts), maxURLs)] {
		urls = append(urls, "https://"+netip.AddrPortFrom(host, listener.Port()).String())
	}
	return urls
}

// reachable puts IPv4 first. A machine with no network has only its loopback.
func reachable(interfaces []net.Addr) (hosts []netip.Addr) {
	for _, address := range interfaces {
		if prefix, err := netip.ParsePrefix(address.String()); err == nil && prefix.Addr().IsGlobalUnicast() {
			hosts = append(hosts, prefix.Addr())
		}
	}
	if len(hosts) == 0 {
		return []netip.Addr{netip.AddrFrom4([4]byte{127, 0, 0, 1})}
	}
	slices.SortStableFunc(hosts, func(a, b netip.Addr) int { return a.BitLen() - b.BitLen() })
	return hosts
}

// urlToward is the URL at which one other home finds a listener of ours.
func urlToward(other string, listener netip.AddrPort) (string, error) {
	if !listener.Addr().IsUnspecified() {
		return "https://" + listener.String(), nil
	}
	// Opening a UDP socket sends nothing, and has the system pick the interface that leads there.
	route, err := net.Dial("udp", net.JoinHostPort(hostOf(other), "443"))
	if err != nil {
		return "", err
	}
	defer route.Close()
	host, _, err := net.SplitHostPort(route.LocalAddr().String())
	return "https://" + net.JoinHostPort(host, strconv.Itoa(int(listener.Port()))), err
}

func hostOf(address string) string {
	parsed, err := url.Parse(address)
	if err != nil {
		return ""
	}
	return parsed.Hostname()
}

// seenFromJoiner rewrites a URL that names the inviter's own machine as only that machine would.
func seenFromJoiner(rpc, inviter string) string {
	parsed, err := url.Parse(rpc)
	if err != nil || !isOwnMachine(parsed.Hostname()) {
		return rpc
	}
	host := hostOf(inviter)
	if isOwnMachine(host) && !isEveryInterface(parsed.Hostname()) {
		return rpc // both homes are on one machine
	}
	parsed.Host = strings.TrimSuffix(net.JoinHostPort(host, parsed.Port()), ":")
	return parsed.String()
}

func isOwnMachine(host string) bool {
	address, _ := netip.ParseAddr(host)
	return host == "localhost" || address.IsLoopback() || address.IsUnspecified()
}

func isEveryInterface(host string) bool {
	address, _ := netip.ParseAddr(host)
	return address.IsUnspecified()
}

// keyless keeps the URLs that have no place for a provider's key: no user, path or query.
func keyless(urls []string) []string {
	return slices.DeleteFunc(slices.Clone(urls), func(text string) bool {
		parsed, err := url.Parse(text)
		return err != nil || parsed.User != nil || strings.Trim(parsed.Path, "/") != "" || parsed.RawQuery != ""
	})
}
