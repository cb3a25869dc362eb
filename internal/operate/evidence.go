package operate

import "spexpay/internal/door"

const maxEvidenceBytes = 16 << 20

func evidenceActions() []declared {
	return []declared{
		declare(action[door.Evidence]{
			title:   "Export a session's evidence",
			summary: "Disclose which device held one session, as evidence for a dispute",
			details: "It goes to standard output unless FILE is given, and is logged.",
			example: "spexpay audit export 0x3fa2c1 evidence.json",
			rights:  by(door.Issuer),
			params: func(c *door.Evidence) []door.Param {
				return params(
					argument("SESSION", &c.Session, asTyped, "an ID, or its start"),
				)
			},
			ask: (*call).askEvidence,
			run: func(c *call, command door.Evidence) (door.Result, error) {
				return c.clerk().Disclose(c.ctx, command.Session)
			},
		}),
		declare(action[door.VerifyEvidence]{
			title:   "Verify a dispute's evidence",
			summary: "Check evidence against this home's chain, or with no home against --rpc",
			example: "spexpay audit verify evidence.json --network network.json --rpc https://rpc.example.org",
			rights:  readBy(door.Regulator, door.Issuer),
			params: func(c *door.VerifyEvidence) []door.Param {
				return params(
					file("", maxEvidenceBytes, func(f door.File) { c.Evidence = f.Data }, "such as evidence.json"),
				)
			},
			run: func(c *call, command door.VerifyEvidence) (door.Result, error) {
				return c.clerk().Verify(c.ctx, command.Evidence)
			},
		}),
	}
}

func (*call) askEvidence(door.Evidence) (string, error) {
	return "Disclose which device this session belongs to? The disclosure is logged.", nil
}
