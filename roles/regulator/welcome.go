package regulator

import (
	"context"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/roles/protocol"
)

// welcome is an issuer's or a band manager's invitation, and the funds that come with it.
type welcome struct {
	Code   common.Hash      `json:"code"`
	Issuer protocol.Address `json:"issuer,omitzero"` // who used it
	Tokens chain.Amount     `json:"tokens"`
	Gas    chain.Wei        `json:"gas"`
	Funded bool             `json:"funded,omitempty"`
}

// InviteIssuer returns a one-time code. The issuer that uses it is admitted, and its
// account is topped up to these sums.
func (r *Regulator) InviteIssuer(tokens chain.Amount, gas chain.Wei) (protocol.Token, error) {
	code := protocol.NewToken()
	w := welcome{Code: code.Digest(), Tokens: tokens, Gas: gas}
	change := welcomeTable.Put(w.Code[:], w)
	r.mu.Lock()
	r.welcomes[w.Code] = &w
	r.mu.Unlock()
	return code, r.config.Store.Commit(change)
}

// Sponsor has Settle top an account up with gas, once for each code. It admits nobody.
func (r *Regulator) Sponsor(code protocol.Token, account protocol.Address, gas chain.Wei) error {
	w := welcome{Code: code.Digest(), Issuer: account, Gas: gas}
	r.mu.Lock()
	if r.welcomes[w.Code] == nil {
		r.welcomes[w.Code] = &w
		r.config.Store.Stage(welcomeTable.Put(w.Code[:], w))
	}
	r.mu.Unlock()
	defer r.config.Wake()
	return r.config.Store.Commit()
}

func (r *Regulator) redeemWelcome(call protocol.IssuerCall) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	w := r.welcomes[call.Code.Digest()]
	switch {
	case w == nil:
		return protocol.Refuse(protocol.UnknownCode, "the regulator knows no such code: ask it for a new invitation")
	case w.Issuer == call.Issuer:
		return nil
	case w.Issuer != protocol.Address{}:
		return protocol.Refuse(protocol.UsedCode, "this code has been used: ask the regulator for a new invitation")
	}
	if _, err := r.admit(call.Issuer); err != nil {
		return err
	}
	w.Issuer = call.Issuer
	r.config.Store.Stage(welcomeTable.Put(w.Code[:], *w))
	r.config.Log(protocol.Note{Text: fmt.Sprintf("issuer %s took up its invitation and is admitted", call.Issuer)})
	return nil
}

// Settle funds the issuers that have joined, and sees the regulator's transactions through.
func (r *Regulator) Settle(ctx context.Context) error {
	r.settling.Lock()
	defer r.settling.Unlock()
	var owed []welcome
	r.mu.Lock()
	for _, w := range r.welcomes {
		if w.Issuer != (protocol.Address{}) && !w.Funded && !r.admissions[w.Issuer].Dismissed {
			owed = append(owed, *w)
		}
	}
	r.mu.Unlock()

	var failures []error
	for _, w := range owed {
		failures = append(failures, r.fund(ctx, w))
	}
	return errors.Join(append(failures, r.config.Sender.Step(ctx))...)
}

// fund tops up rather than pays, so that a crash before it is noted pays nothing twice. Gas
// comes first: it can run out, and each new try must not replace the tokens spent since.
func (r *Regulator) fund(ctx context.Context, w welcome) error {
	gas, err := r.config.Conn.GasBalance(ctx, w.Issuer)
	if lacking := w.Gas.Big(); err == nil && lacking.Sub(lacking, gas.Big()).Sign() > 0 {
		_, err = r.config.Sender.Fund(ctx, w.Issuer, chain.NewWei(lacking))
	}
	if err != nil {
		return err
	}
	tokens, err := r.config.Client.Balance(ctx, w.Issuer)
	if err == nil && tokens < w.Tokens {
		_, err = r.config.Sender.Mint(ctx, w.Issuer, w.Tokens-tokens)
	}
	if err != nil {
		return err
	}
	w.Funded = true
	r.mu.Lock()
	r.welcomes[w.Code] = &w
	r.mu.Unlock()
	return r.config.Store.Commit(welcomeTable.Put(w.Code[:], w))
}
