package issuer

import (
	"context"
	"errors"
	"time"

	"spexpay/roles/protocol"
)

var errDismissed = errors.New("the regulator has dismissed the issuer: ask it to admit the issuer again")

// JoinRegulator asks a regulator for admission, with its one-time code if it gave one.
func (s *Issuer) JoinRegulator(ctx context.Context, endpoint protocol.Endpoint, code protocol.Token) error {
	admission, err := s.askAdmission(ctx, endpoint, code)
	if err != nil {
		return err
	}
	s.mu.Lock()
	s.books.Regulator = &endpoint
	s.noteAdmission(admission)
	s.config.Store.Stage(booksCell.Put(s.books))
	s.mu.Unlock()
	return s.config.Store.Commit()
}

func (s *Issuer) call(code protocol.Token) (protocol.IssuerCall, error) {
	return protocol.IssuerCall{Issuer: s.address, Code: code, Time: s.config.Now()}.Sign(s.network, s.config.Account)
}

func (s *Issuer) askAdmission(
	ctx context.Context, endpoint protocol.Endpoint, code protocol.Token,
) (protocol.Admission, error) {
	call, err := s.call(code)
	if err != nil {
		return protocol.Admission{}, err
	}
	admission, err := s.config.Reach.Regulator(endpoint).Admission(ctx, call)
	if err == nil && (admission.Issuer != s.address || !admission.Signed(s.network)) {
		err = errors.New("the admission is not signed by this network's regulator")
	}
	return admission, err
}

// hearRegulator fetches the admission, which that renews, and the withdrawn licenses.
func (s *Issuer) hearRegulator(ctx context.Context, endpoint protocol.Endpoint) error {
	admission, err := s.askAdmission(ctx, endpoint, protocol.Token{})
	dismissed := errors.Is(err, protocol.Dismissed)
	if err != nil && !dismissed {
		return err
	}
	s.mu.Lock()
	if dismissed {
		s.noteDismissal()
	} else {
		s.noteAdmission(admission)
	}
	s.mu.Unlock()

	// A dismissed issuer still has sessions in service, which a withdrawal must end.
	err = s.hearWithdrawals(ctx, endpoint)
	if dismissed && errors.Is(err, protocol.NotAdmitted) {
		return nil
	}
	return err
}

func (s *Issuer) noteAdmission(admission protocol.Admission) {
	renewed := !admission.Expiry.Equal(s.books.Admission.Expiry)
	if !renewed && !s.books.Dismissed {
		return
	}
	if renewed {
		s.books.FormerAdmission = s.books.Admission
		s.books.AdmissionRenewed = s.config.Now()
	}
	s.books.Admission = admission
	s.books.Dismissed = false
	s.config.Store.Stage(booksCell.Put(s.books))
	s.config.News()
}

// noteDismissal sets aside every session that is not yet in service. The others run to their end.
func (s *Issuer) noteDismissal() {
	if s.books.Dismissed {
		return
	}
	s.books.Dismissed = true
	s.config.Store.Stage(booksCell.Put(s.books))
	now := s.config.Now()
	for _, session := range s.sessions {
		if session.live(now) && (!session.Escrow.Opened || session.Start.After(now)) {
			session.Shelved = true
			s.save(session)
		}
	}
	const news = "the regulator has dismissed this issuer, so it opens no more sessions"
	s.config.Log(protocol.Note{Text: news, Failed: true})
	s.config.News()
}

// admissionDelay is longer than a day's session and its lead.
const admissionDelay = 3 * 24 * time.Hour

// admissionFor goes by a session's end, and not by when its ticket is collected. Otherwise a renewal
// in the middle of a rollover would show a band manager which devices ask early, and which late.
func (s *Issuer) admissionFor(session *Session) protocol.Admission {
	former := s.books.FormerAdmission
	if session.End.Before(s.books.AdmissionRenewed.Add(admissionDelay)) && former.Expiry.After(session.End) {
		return former
	}
	return s.books.Admission
}
