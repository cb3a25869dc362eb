package protocol

import (
	"encoding/binary"
	"time"

	"github.com/ethereum/go-ethereum/common"
)

// Credential B has no field for a session's start, so the issuer states it in the salt. The terms
// bind the salt, the session ID is their hash, and credential B signs that: no device can change it.
//
// Such a salt is this mark, the start in 8 bytes, and 16 secret bytes.
const startMark = "SPXSTART"

// SaltWithStart returns a salt that states a session's start, where zero means at once. It keeps
// the last 16 bytes of secret.
func SaltWithStart(secret common.Hash, start time.Time) common.Hash {
	salt := secret
	copy(salt[:8], startMark)
	copy(salt[8:16], seconds(start))
	return salt
}

// StartInSalt returns the start that a salt states. The first release's salts state none.
func StartInSalt(salt common.Hash) (start time.Time, stated bool) {
	if string(salt[:8]) != startMark {
		return time.Time{}, false
	}
	unix := int64(binary.BigEndian.Uint64(salt[8:16]))
	if unix == 0 {
		return time.Time{}, true
	}
	return time.Unix(unix, 0).UTC(), true
}
