package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"spexpay/internal/attach"
	"spexpay/internal/metrics"
	"spexpay/internal/node"
	"spexpay/internal/sshd"
	"spexpay/internal/words"
)

// serveGC lets the heap grow by a quarter between collections. Most of it is sessions, which stay.
const serveGC = 25

// port is one thing that serve can offer.
type port struct {
	flag, usage string
	address     string
	listener    net.Listener // nil unless it was asked for
}

// hostName returns the host that was typed, if that is a name and not an IP address.
func (p port) hostName() []string {
	host, _, _ := net.SplitHostPort(p.address)
	if _, err := netip.ParseAddr(host); host == "" || err == nil {
		return nil
	}
	return []string{host}
}

type ports struct{ ssh, api, sas, metrics, chain port }

func (p *ports) all() []*port { return []*port{&p.ssh, &p.api, &p.sas, &p.metrics, &p.chain} }

func (a *app) serveCommand() *cobra.Command {
	level := slog.LevelInfo
	offered := &ports{
		ssh:     port{flag: "ssh", usage: "offer the console and the commands to operators"},
		api:     port{flag: "api", usage: "offer the HTTPS API to other parties"},
		sas:     port{flag: "sas", usage: "answer CBRS radios as their SAS, by the WInnForum's protocol"},
		metrics: port{flag: "metrics", usage: "offer /metrics and /healthz, to anyone who can reach them"},
		chain:   port{flag: "chain-rpc", usage: "share the embedded chain's eth methods"},
	}
	cmd := command("serve", "Run the home with no console", func(ctx context.Context, _ []string) error {
		log := a.newLog(level)
		slog.SetDefault(log) // for the libraries
		for _, p := range offered.all() {
			if p.address == "" {
				continue
			}
			var err error
			p.listener, err = new(net.ListenConfig).Listen(ctx, "tcp", p.address)
			if err != nil {
				return fmt.Errorf("--%s: %w: choose another address", p.flag, err)
			}
			defer p.listener.Close()
		}
		here, err := a.enter(ctx, attach.Service, log)
		if err != nil {
			return err
		}
		// This waits until the home is loaded, since collecting a heap that only grows slows the start.
		if os.Getenv("GOGC") == "" {
			debug.SetGCPercent(serveGC)
		}
		err = a.serve(ctx, here, offered, log)
		err = errors.Join(err, here.leave(ctx))
		if err == nil {
			log.Info("stopped")
		}
		return err
	})
	cmd.Long = cmd.Short + `. It listens only where it is told to, logs to
standard error, in JSON with --json, and stops cleanly on SIGTERM.

ADDR is HOST:PORT. With no host it means every interface, and port 0 picks a free one.`
	cmd.Example = "  spexpay serve --ssh :2222 --metrics 127.0.0.1:9464"
	for _, p := range offered.all() {
		cmd.Flags().Var(typed(&p.address, "ADDR", readListenAddress), p.flag, p.usage)
	}
	levels := typed(&level, "LEVEL", readLevel)
	levels.choices = []string{"debug", "info", "warn", "error"}
	cmd.Flags().Var(levels, "log-level", words.Listed(levels.choices)+" (default info)")
	return hostOnly(cmd)
}

func readListenAddress(text string) (string, error) {
	if _, number, err := net.SplitHostPort(text); err != nil || number == "" {
		return "", fmt.Errorf("%.60q is no address: write HOST:PORT, such as 127.0.0.1:2222, "+
			"or :2222 for every interface", text)
	}
	return text, nil
}

func readLevel(text string) (level slog.Level, _ error) {
	if level.UnmarshalText([]byte(text)) != nil {
		return 0, fmt.Errorf("%.20q is no level: use debug, info, warn or error", text)
	}
	return level, nil
}

func (a *app) newLog(level slog.Level) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	if a.json {
		return slog.New(slog.NewJSONHandler(a.stderr, options))
	}
	return slog.New(slog.NewTextHandler(a.stderr, options))
}

// serve runs the home and its servers until ctx ends, or one of them fails.
func (a *app) serve(ctx context.Context, here *stay, offered *ports, log *slog.Logger) error {
	jobs := []job{here.node.Run}
	var hostKey string
	for _, offer := range []struct {
		port
		prepare func() (node.Server, error)
	}{
		{offered.ssh, func() (node.Server, error) {
			host, err := sshd.New(here.node, runRemote, log)
			if err != nil {
				return nil, err
			}
			hostKey = host.Fingerprint()
			return host.Serve, nil
		}},
		{offered.api, here.node.APIServer},
		{offered.sas, func() (node.Server, error) { return here.node.SASServer(offered.sas.hostName()...) }},
		{offered.chain, here.node.ChainServer},
		{offered.metrics, func() (node.Server, error) {
			return func(ctx context.Context, listener net.Listener) error {
				return metrics.Serve(ctx, listener, here)
			}, nil
		}},
	} {
		if offer.listener == nil {
			continue
		}
		serve, err := offer.prepare()
		if err != nil {
			return err
		}
		jobs = append(jobs, func(ctx context.Context) error {
			if err := serve(ctx, offer.listener); err != nil {
				return fmt.Errorf("--%s: %w", offer.flag, err)
			}
			return nil
		})
	}
	missing := here.node.Missing(offered.api.listener, offered.chain.listener)
	if err := a.announce(offered, hostKey, missing); err != nil {
		return err
	}
	log.Info("serving", "version", buildVersion())
	return together(ctx, jobs...)
}

// announce prints where the home listens. As JSON it takes one line, which a script can wait for.
func (a *app) announce(offered *ports, hostKey string, missing []string) error {
	var text page
	fields := map[string]string{}
	for _, p := range offered.all() {
		if p.listener != nil {
			fields[strings.ReplaceAll(p.flag, "-", "_")] = p.listener.Addr().String()
			text.line("%s listens on %s", p.flag, p.listener.Addr())
		}
	}
	if hostKey != "" {
		fields["ssh_host_key"] = hostKey
		text.line("ssh host key is %s", hostKey)
	}
	if len(missing) > 0 {
		fields["missing"] = strings.Join(missing, "\n") // scripts read every field as text
	}
	if a.json {
		return json.NewEncoder(a.stdout).Encode(fields)
	}
	for _, step := range missing {
		text.line("Still missing: %s", step)
	}
	text.line("The home is running. Other spexpay commands on this machine attach to it.")
	return a.emit(text.text.Bytes())
}
