package wallet

import "maps"

// pending is changes that reach the disk in one transaction. The zero value has none.
type pending struct {
	records map[slot][]byte     // nil deletes
	logs    map[string][][]byte // the records to append to each
}

func (p *pending) empty() bool { return len(p.records) == 0 && len(p.logs) == 0 }

// add takes all of the changes, or none if one of them could not be encoded.
func (p *pending) add(changes []Change) error {
	for _, change := range changes {
		if change.err != nil {
			return change.err
		}
	}
	if p.records == nil {
		p.records, p.logs = map[slot][]byte{}, map[string][][]byte{}
	}
	for _, change := range changes {
		if change.appends {
			p.logs[change.slot.table] = withEntry(p.logs[change.slot.table], change.value)
		} else {
			p.records[change.slot] = change.value
		}
	}
	return nil
}

// followWith adds newer changes to some that are not empty.
func (p *pending) followWith(newer pending) {
	maps.Copy(p.records, newer.records)
	for log, records := range newer.logs {
		p.logs[log] = append(p.logs[log], records...)
	}
}
