package api

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"strings"

	"spexpay/roles/protocol"
)

// Parties are the roles that a home serves. The routes of a nil one answer 404.
type Parties struct {
	Regulator   protocol.Regulator
	Issuer      protocol.Issuer
	Relay       protocol.Relay
	BandManager protocol.BandManager
	Inviter     Inviter
}

// renewer is the home's regulator, or else its issuer, which passes renewals on.
func (p Parties) renewer() protocol.Renewer {
	if regulator, renews := p.Regulator.(protocol.Renewer); renews {
		return regulator
	}
	issuer, _ := p.Issuer.(protocol.Renewer)
	return issuer
}

type handler struct {
	*http.ServeMux
	routes []route
	limits Limits
	gates  [classes]gate
	log    *slog.Logger
}

// Handler serves the parties' routes. A nil logger is silent.
func Handler(parties Parties, limits Limits, log *slog.Logger) http.Handler {
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	h := &handler{ServeMux: http.NewServeMux(), limits: limits, gates: newGates(limits), log: log}

	regulator := local(parties.Regulator, "regulator")
	handle(h, enrolRoute, regulator, batched(protocol.Regulator.Enrol))
	handle(h, admissionRoute, regulator, protocol.Regulator.Admission)
	handle(h, withdrawnRoute, regulator, protocol.Regulator.Withdrawn)
	handle(h, renewRoute, local(parties.renewer(), "regulator or issuer"), batched(protocol.Renewer.Renew))
	registrar, _ := parties.Regulator.(protocol.Registrar)
	handle(h, identifyRoute, local(registrar, "regulator"), protocol.Registrar.Identify)
	handle(h, greetRoute, local(parties.Inviter, "regulator"), Inviter.Greet)
	handle(h, redeemRoute, local(parties.Inviter, "regulator"), Inviter.Redeem)

	issuer := local(parties.Issuer, "issuer")
	handle(h, joinRoute, issuer, batched(protocol.Issuer.Join))
	handle(h, syncRoute, issuer, batched(protocol.Issuer.Sync))
	handle(h, acceptRoute, issuer, batched(protocol.Issuer.Accept))

	h.handleBandManager(local(parties.BandManager, "band manager"), func(r route) route { return r })
	h.handleBandManager(relayed(local(parties.Relay, "relay")), func(r route) route { return r.via("{band_manager}") })

	h.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		h.write(w, failure(http.StatusNotFound, "no such route: this home speaks SpexPay's API under "+version+"/"))
	})
	return h
}

func (h *handler) handleBandManager(find finder[protocol.BandManager], place func(route) route) {
	handle(h, place(offerRoute), find, offer)
	handle(h, place(noncesRoute), find, nonces)
	handle(h, place(requestRoute), find, batched(protocol.BandManager.Request))
	handle(h, place(heartbeatRoute), find, batched(protocol.BandManager.Heartbeat))
	handle(h, place(relinquishRoute), find, batched(protocol.BandManager.Relinquish))
}

// finder picks the party that a call is for, from its path and headers alone.
type finder[P any] func(*http.Request) (P, error)

// method is a party's method expression, or a function of the same form.
type method[P, In, Out any] func(P, context.Context, In) (Out, error)

// absentError names a role that the home does not run.
type absentError string

func (role absentError) Error() string {
	return fmt.Sprintf("this home runs no %s: check the address in the invitation", string(role))
}

func local[P comparable](party P, role absentError) finder[P] {
	return func(*http.Request) (none P, _ error) {
		if party == none {
			return none, role
		}
		return party, nil
	}
}

func relayed(findRelay finder[protocol.Relay]) finder[protocol.BandManager] {
	return func(r *http.Request) (protocol.BandManager, error) {
		relay, err := findRelay(r)
		if err != nil {
			return nil, err
		}
		var member protocol.Token
		scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		if !strings.EqualFold(scheme, "Bearer") || member.UnmarshalText([]byte(token)) != nil {
			return nil, protocol.Refuse(protocol.NotInFleet,
				"the relay serves only its fleet: send the member token as a bearer token")
		}
		var bandManager protocol.Address
		if bandManager.UnmarshalText([]byte(r.PathValue("band_manager"))) != nil {
			return nil, protocol.Refuse(protocol.Malformed,
				"the path must name a band manager by its address: 0x and 40 hex digits")
		}
		return relay.RelayTo(member, bandManager)
	}
}

func batched[P, In, Out any](do method[P, []In, []Out]) method[P, batch[In], answers[Out]] {
	return func(party P, ctx context.Context, call batch[In]) (answers[Out], error) {
		list, err := do(party, ctx, call.Entries)
		if err == nil {
			err = checkAnswered(len(call.Entries), len(list))
		}
		return answers[Out]{orEmpty(list)}, err
	}
}

func offer(party protocol.BandManager, ctx context.Context, _ struct{}) (protocol.Offer, error) {
	return party.Offer(ctx)
}

func nonces(party protocol.BandManager, ctx context.Context, call nonceCall) (answers[protocol.Nonce], error) {
	list, err := party.Nonces(ctx, call.Count)
	if err == nil {
		err = checkAnswered(call.Count, len(list))
	}
	return answers[protocol.Nonce]{orEmpty(list)}, err
}
