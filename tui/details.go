package tui

import (
	tea "charm.land/bubbletea/v2"

	"spexpay/internal/door"
	"spexpay/tui/internal/draw"
)

// identifier is what copying a row gives, and what to call it.
func (r row) identifier() (name, value string) {
	switch {
	case r.session != nil:
		return "the session ID", r.key
	case r.device != nil:
		return "the serial", r.device.Serial
	case r.transaction != nil:
		return "the hash", r.transaction.Hash.Hex()
	case r.refusal != nil:
		return "the answer", r.refusal.Message
	case r.zone != nil:
		return "the zone", r.key
	}
	return "the amount", r.earning.Amount.String()
}

func (m *model) copySelected() tea.Cmd {
	r, ok := m.list().selected()
	if !ok {
		return m.refuse("There is no row to copy.")
	}
	return m.copyText(r.identifier())
}

// showDetails opens all that is known of the selected row, and keeps it up to date while it is listed.
func (m *model) showDetails() tea.Cmd {
	l := m.list()
	r, ok := l.selected()
	if !ok {
		return nil
	}
	title, _ := m.details(r)
	s := &sheet{title: title, lines: func(width int) []draw.Text {
		if at := l.find(r.key); at >= 0 {
			r = l.rows[at]
		}
		_, all := m.details(r)
		return facts(width, all...)
	}}
	s.copyName, s.copyable = r.identifier()
	return m.open(s)
}

func (m *model) details(r row) (title string, all []fact) {
	switch {
	case r.session != nil:
		return "Session " + r.session.ID.Short(), m.sessionFacts(r.session)
	case r.device != nil:
		d := r.device
		all = append([]fact{{"name", plain(d.Name)}, {"state", deviceState(d)}}, m.deviceFacts(d)...)
		return "Device", append(all, fact{"lease ends", m.deadline(d.LeaseEnds)}, fact{"started", plain(yesOrNo(d.Started))}, fact{"spent", money(draw.Plain, d.Spent)})
	case r.transaction != nil:
		return "Transaction", transactionFacts(r.transaction)
	case r.refusal != nil:
		return "Refusal", []fact{
			{"time", moment(r.refusal.Time)},
			{"session", refusedSession(r.refusal)},
			{"reason", draw.Bad.Textf("%s, code %d", spaced(r.refusal.Reason), r.refusal.Code)},
			{"answer", plain(r.refusal.Message)},
		}
	case r.zone != nil && m.snapshot.BandManager != nil:
		return "Zone " + r.key, m.zoneFacts(r.zone)
	case r.earning != nil:
		return "Earnings", []fact{{"hour from", moment(r.earning.Hour)}, {"earned", money(draw.Plain, r.earning.Amount)}}
	}
	return "", nil
}

func (m *model) sessionFacts(s *door.Session) []fact {
	var crowded draw.Text
	if s.Crowd > 0 {
		crowded = labelled("crowd", crowd(s.Crowd))
	}
	return []fact{
		{"ID", plain(s.ID.String())},
		{"state", m.sessionState(s)},
		{"note", draw.Warn.Text(s.Note)},
		{"device", dotted(plain(s.Device), dim(s.Plan), crowded)},
		{"license", license(s)},
		{"grant", grant(s)},
		{"beats", draw.Plain.Textf("%s of %s, %s claimed", number(s.Beats), number(s.Limit), number(s.ClaimedBeats))},
		{"price", price(s)},
		{"escrow", dotted(labelled("deposit", money(draw.Plain, s.Deposit)), labelled("paid", money(draw.Good, s.Paid)),
			labelled("owed", money(draw.Warn, s.Unclaimed())), labelled("refunded", money(draw.Accent, s.Refunded)))},
		{"hash", plain(s.Hash.String())},
		{"root", plain(s.Root.String())},
		{"latest", plain(s.LastLink.String())},
		{"starts", m.deadline(s.Start)},
		{"paid to", m.deadline(s.PaidUntil)},
		{"lease to", m.deadline(s.LeaseEnds)},
		{"ends", m.deadline(s.End)},
		{"expiry", m.deadline(s.Expiry)},
		{"issuer", plain(s.Issuer.Hex())},
		{"seller", phrase(plain(s.BandManager.Hex()), dim("(the band manager)"))},
	}
}

func transactionFacts(t *door.Transaction) []fact {
	var batch, block, gas draw.Text
	if t.Entries > 0 {
		batch = plain(counted(t.Entries, "session"))
	}
	if t.Block > 0 {
		block = plain(number(t.Block))
		gas = dotted(plain(number(t.Gas)+" gas"), plain(t.Fee.String()))
	}
	return []fact{
		{"hash", plain(t.Hash.Hex())},
		{"state", stage(t.Stage)},
		{"problem", draw.Bad.Text(t.Problem)},
		{"for", dotted(plain(string(t.Purpose)), batch)},
		{"from", dotted(plain(spaced(t.Role)), plain(t.From.Hex()))},
		{"nonce", plain(number(t.Nonce))},
		{"sent", dotted(moment(t.Sent), plain(counted(t.Attempts, "attempt")))},
		{"block", block},
		{"cost", gas},
	}
}

// showAddresses gives every address whole.
func (m *model) showAddresses() tea.Cmd {
	c := m.snapshot.Chain
	all := []fact{{"chain ID", draw.Plain.Textf("%d", c.ChainID)}, {"token", plain(c.Token.Hex())}, {"escrow", plain(c.Escrow.Hex())}}
	for _, account := range m.snapshot.Ledger.Accounts {
		all = append(all, fact{spaced(account.Role), plain(account.Address.Hex())})
	}
	if v := m.snapshot.Regulator; v != nil {
		for _, admitted := range v.Issuers {
			all = append(all, fact{"admitted", phrase(plain(admitted.Issuer.Hex()), dim("until "+date(admitted.Expiry)))})
		}
	}
	s := &sheet{title: "Addresses", copyName: "them", lines: func(width int) []draw.Text { return facts(width, all...) }}
	for _, line := range facts(0, all...) {
		s.copyable += line.String() + "\n"
	}
	return m.open(s)
}
