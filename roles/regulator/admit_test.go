package regulator_test

import (
	"math/big"
	"slices"
	"testing"
	"time"

	"spexpay/chain"
	"spexpay/internal/chaintest"
	"spexpay/roles/protocol"
)

// call is signed by the account with this name.
func (o office) call(name string, call protocol.IssuerCall) protocol.IssuerCall {
	if call.Issuer == (protocol.Address{}) {
		call.Issuer = chaintest.Address(name)
	}
	if call.Time.IsZero() {
		call.Time = o.Clock.Now()
	}
	return must(call.Sign(o.Chain.Network, chaintest.Key(name)))
}

func (o office) issuersCall() protocol.IssuerCall {
	return o.call(chaintest.Issuer, protocol.IssuerCall{})
}

func TestOnlyAdmittedIssuersHearOfWithdrawals(t *testing.T) {
	o := newOffice(t)
	profile := o.Profile()
	withdrawn := o.license(profile).Device
	o.license(o.Profile())
	o.withdraw(profile)

	dated := func(ahead time.Duration) protocol.IssuerCall {
		return o.call(chaintest.Issuer, protocol.IssuerCall{Time: o.Clock.Now().Add(ahead)})
	}
	redated := dated(-time.Hour)
	redated.Time = o.Clock.Now()
	for name, c := range map[string]struct {
		call protocol.IssuerCall
		want protocol.Reason
	}{
		"a stranger":     {o.call("stranger", protocol.IssuerCall{}), protocol.NotAdmitted},
		"a band manager": {o.call(chaintest.BandManager, protocol.IssuerCall{}), protocol.NotAdmitted},
		"forged":         {o.call("stranger", protocol.IssuerCall{Issuer: o.IssuerAddress()}), protocol.BadProof},
		"stale":          {dated(-11 * time.Minute), protocol.BadNonce},
		"dated ahead":    {dated(11 * time.Minute), protocol.BadNonce},
		"dated anew":     {redated, protocol.BadProof},
	} {
		_, err := o.Regulator.Withdrawn(t.Context(), c.call)
		o.wants(name+" asks for withdrawals", err, c.want)
		_, err = o.Regulator.Admission(t.Context(), c.call)
		o.wants(name+" asks for an admission", err, c.want)
	}
	list := must(o.Regulator.Withdrawn(t.Context(), o.issuersCall()))
	if len(list.Devices) != 1 || list.Devices[0] != withdrawn {
		t.Errorf("the admitted issuer got %v", list)
	}
}

func TestAnAdmissionRenewsAsItsIssuerCallsAndAlwaysHas59To92DaysLeft(t *testing.T) {
	o := newOffice(t)
	for range 60 {
		admission := must(o.Regulator.Admission(t.Context(), o.issuersCall()))
		left := admission.Expiry.Sub(o.Clock.Now())
		if !admission.Signed(o.Chain.Network) || left < 59*day-time.Second || left > 92*day {
			t.Fatalf("at %v the admission has %v left", o.Clock.Now(), left)
		}
		o.Clock.Advance(13 * day)
	}
	if _, admissions := o.Regulator.Lapsing(); admissions.Count != 0 {
		t.Errorf("while it calls: %+v", admissions)
	}
	o.Clock.Advance(50 * day)
	if _, admissions := o.Regulator.Lapsing(); admissions.Count != 1 {
		t.Errorf("once it has stopped: %+v", admissions)
	}
}

func TestADismissedIssuerIsNotRenewedUntilItIsAdmittedAgain(t *testing.T) {
	o := newOffice(t)
	if _, err := o.Regulator.Dismiss(protocol.Address{1}); err == nil {
		t.Error("an issuer that was never admitted was dismissed")
	}
	held := o.Regulator.Admissions()[0]
	if last := must(o.Regulator.Dismiss(held.Issuer)); !last.Equal(held.Expiry) {
		t.Errorf("it is said to end at %v, and was admitted until %v", last, held.Expiry)
	}
	o.RestartRegulator()
	if len(o.Regulator.Admissions()) != 0 || len(o.Regulator.Dismissals()) != 1 {
		t.Errorf("admitted are %v", o.Regulator.Admissions())
	}
	_, err := o.Regulator.Admission(t.Context(), o.issuersCall())
	o.wants("asking for an admission", err, protocol.Dismissed)
	_, err = o.Regulator.Withdrawn(t.Context(), o.issuersCall())
	o.wants("asking for withdrawals, which it must still act on", err, nil)

	o.moveTo(held.Expiry)
	_, err = o.Regulator.Withdrawn(t.Context(), o.issuersCall())
	o.wants("asking for withdrawals after the last admission", err, protocol.NotAdmitted)
	if _, admissions := o.Regulator.Lapsing(); admissions.Count != 0 {
		t.Errorf("a dismissed issuer counts as lapsing: %+v", admissions)
	}
	must(o.Regulator.Admit(held.Issuer))
	_, err = o.Regulator.Admission(t.Context(), o.issuersCall())
	o.wants("admitted again", err, nil)
}

func TestAnInvitedIssuerIsAdmittedAndFundedOnce(t *testing.T) {
	o := newOffice(t)
	gas, address := chain.NewWei(big.NewInt(1e18)), chaintest.Address("newcomer")
	code := must(o.Regulator.InviteIssuer(100*chain.SPX, gas))
	join := func(name string, code protocol.Token) error {
		_, err := o.Regulator.Admission(t.Context(), o.call(name, protocol.IssuerCall{Code: code}))
		o.Run(time.Minute)
		o.RestartRegulator()
		return err
	}
	o.wants("a wrong code", join("newcomer", protocol.NewToken()), protocol.UnknownCode)
	o.wants("the right code", join("newcomer", code), nil)
	o.wants("the same issuer, after a lost answer", join("newcomer", code), nil)
	o.wants("another issuer", join("rival", code), protocol.UsedCode)

	coins := must(o.Chain.Conn.GasBalance(t.Context(), address))
	if tokens := o.Chain.Balance(address); tokens != 100*chain.SPX || coins.Big().Cmp(gas.Big()) != 0 {
		t.Errorf("it has %s and %s", tokens, coins)
	}
	if !slices.ContainsFunc(o.Regulator.Admissions(), func(a protocol.Admission) bool { return a.Issuer == address }) {
		t.Error("it is not listed")
	}

	must(o.Regulator.Dismiss(address))
	o.wants("its old code, once dismissed", join("newcomer", code), protocol.Dismissed)
}
