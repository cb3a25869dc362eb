package bandmanager

// LimitClaims makes a few sessions a backlog.
func (b *BandManager) LimitClaims(atOnce int) { b.claimsAtOnce = atOnce }

// ToFirstFormat stores the live meters as the first release did, in a table and not in the log.
func (b *BandManager) ToFirstFormat() error {
	store := b.config.Store
	end, err := meterLog.End(store)
	if err != nil {
		return err
	}
	b.walk(func(s *session) {
		record := s.meterRecord()
		store.Stage(meterTable.Put(s.ID[:], encode(&record)))
	})
	if err := store.Commit(); err != nil {
		return err
	}
	return meterLog.DropBefore(store, end)
}

// StoredMeters counts the entries of the log, and the records of the first release's table.
func (b *BandManager) StoredMeters() (inLog, inTable int, err error) {
	err = meterLog.Each(b.config.Store, func([]byte) error {
		inLog++
		return nil
	})
	if err != nil {
		return 0, 0, err
	}
	err = meterTable.Each(b.config.Store, func(_, _ []byte) error {
		inTable++
		return nil
	})
	return inLog, inTable, err
}
