package regulator

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"spexpay/chain"
	"spexpay/crypto/credential"
	"spexpay/roles/protocol"
)

// callLife is how far a signed call's time may be from the regulator's.
const callLife = 10 * time.Minute

// welcome is an issuer's invitation, and the funds that come with it.
type welcome struct {
	Code   common.Hash      `json:"code"`
	Issuer protocol.Address `json:"issuer,omitzero"` // who used it
	Tokens chain.Amount     `json:"tokens"`
	Gas    chain.Wei        `json:"gas"`
	Funded bool             `json:"funded,omitempty"`
}

// Admit admits an issuer, or renews its admission.
func (r *Regulator) Admit(issuer protocol.Address) (protocol.Admission, error) {
	r.mu.Lock()
	admission, err := r.admit(issuer)
	r.mu.Unlock()
	return admission, errors.Join(err, r.config.Store.Commit())
}

func (r *Regulator) admit(issuer protocol.Address) (protocol.Admission, error) {
	admission, err := protocol.Admission{Issuer: issuer, Expiry: termEnd(r.config.Now())}.Sign(r.network, r.config.Account)
	if err == nil {
		r.admissions[issuer] = admission
		r.config.Store.Stage(admissionTable.Put(issuer[:], admission))
	}
	return admission, err
}

// Admissions lists the issuers admitted so far.
func (r *Regulator) Admissions() []protocol.Admission {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.SortedFunc(maps.Values(r.admissions), func(a, b protocol.Admission) int { return a.Issuer.Cmp(b.Issuer) })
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

// Admission returns the caller's admission.
func (r *Regulator) Admission(_ context.Context, call protocol.IssuerCall) (protocol.Admission, error) {
	if err := r.authenticate(call); err != nil {
		return protocol.Admission{}, err
	}
	if call.Code != (protocol.Token{}) {
		if err := errors.Join(r.redeemWelcome(call), r.config.Store.Commit()); err != nil {
			return protocol.Admission{}, err
		}
		r.config.Wake()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.admitted(call.Issuer)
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

// Withdrawn lists the withdrawn licenses that have not yet expired.
func (r *Regulator) Withdrawn(_ context.Context, call protocol.IssuerCall) (protocol.Withdrawals, error) {
	if err := r.authenticate(call); err != nil {
		return protocol.Withdrawals{}, err
	}
	now := r.config.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, err := r.admitted(call.Issuer); err != nil {
		return protocol.Withdrawals{}, err
	}
	devices := []credential.DeviceID{}
	for device, expiry := range r.withdrawals {
		if expiry.After(now) {
			devices = append(devices, device)
		}
	}
	slices.SortFunc(devices, func(a, b credential.DeviceID) int { return bytes.Compare(a[:], b[:]) })
	return protocol.Withdrawals{Devices: devices}, nil
}

func (r *Regulator) authenticate(call protocol.IssuerCall) error {
	if apart := r.config.Now().Sub(call.Time).Abs(); apart > callLife {
		return protocol.Refuse(protocol.BadNonce, "the call's time is %s from the regulator's: check both clocks", apart.Round(time.Second))
	}
	if !call.Signed(r.network) {
		return protocol.Refuse(protocol.BadProof, "the call is not signed by the issuer that it names, for this network")
	}
	return nil
}

func (r *Regulator) admitted(issuer protocol.Address) (protocol.Admission, error) {
	admission := r.admissions[issuer]
	if !admission.Expiry.After(r.config.Now()) {
		return protocol.Admission{}, protocol.Refuse(protocol.NotAdmitted, "issuer %s has no admission in force: ask the regulator for one", issuer)
	}
	return admission, nil
}

// Settle funds the issuers that have joined, and sees the regulator's transactions through.
func (r *Regulator) Settle(ctx context.Context) error {
	r.settling.Lock()
	defer r.settling.Unlock()
	var owed []welcome
	r.mu.Lock()
	for _, w := range r.welcomes {
		if w.Issuer != (protocol.Address{}) && !w.Funded {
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
