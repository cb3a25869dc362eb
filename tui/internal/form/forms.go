package form

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"spexpay/crypto/credential"
	"spexpay/internal/door"
	"spexpay/internal/inventory"
	"spexpay/internal/parse"
	"spexpay/roles/protocol"
	"spexpay/tui/internal/pane"
	"spexpay/tui/internal/show"
)

func positive(text string) (int, error) {
	n, err := strconv.ParseInt(strings.TrimLeft(text, "x×"), 10, 32)
	if err != nil || n < 1 {
		return 0, fmt.Errorf("%.20q is not a whole number from 1 up", text)
	}
	return int(n), nil
}

func prices(text string) (all []protocol.Price, err error) {
	for _, entry := range strings.Fields(text) {
		width, amount, ok := strings.Cut(strings.TrimRight(entry, ",;"), "=")
		if !ok {
			return nil, fmt.Errorf("%.20q is no price: write MHz=SPX with no blanks, such as 10=0.01", entry)
		}
		mhz, widthErr := parse.Width(width)
		unitPrice, amountErr := parse.Amount(amount)
		if err := errors.Join(widthErr, amountErr); err != nil {
			return nil, err
		}
		all = append(all, protocol.Price{BandwidthMHz: mhz, UnitPrice: unitPrice})
	}
	return all, nil
}

func urlField() *field { return typed("URL", "", "of this home's API; empty is as in the settings") }

func deviceField() *field { return typed("Device", "", "a name or serial") }

func AddDeviceForm(*pane.Scene, pane.Target) *Form {
	return &Form{
		about: "A device is its FCC ID and serial. Give its zone or its position.",
		fields: []*field{
			typed("Name", "", "what you call it"), typed("FCC ID", "", "from its label"), typed("Serial", "", "from its label"),
			choice("Category", "A", "B"), choice("Tier", "GAA", "PAL"),
			typed("Zone", "", "such as FM17"), typed("Latitude", "", "such as 37.54"), typed("Longitude", "", "such as -77.43, or 77.43 W"),
		},
		build: func(a *answers) door.Command {
			profile, warnings, err := inventory.Fields{
				Name: a.text("Name"), FCCID: a.text("FCC ID"), Serial: a.text("Serial"), Category: a.text("Category"), Tier: a.text("Tier"),
				Zone: a.text("Zone"), Latitude: a.text("Latitude"), Longitude: a.text("Longitude"),
			}.Profile()
			a.warnings, a.err = warnings, err
			return door.AddDevice{Profile: profile}
		},
	}
}

func ImportForm(scene *pane.Scene, _ pane.Target) *Form {
	return &Form{
		about: "WInnForum, Google SAS Portal or Magma JSON; CSV, TSV or xlsx. Importing a device twice changes nothing.",
		fields: []*field{
			fileField(scene, "File", "such as fleet.csv"), choice("Bad rows", "import nothing", "skip them"), choice("Dry run", "no", "yes"),
		},
		build: func(a *answers) door.Command {
			return door.Import{Files: []door.File{a.file("File")}, SkipInvalid: a.text("Bad rows") == "skip them", DryRun: a.text("Dry run") == "yes"}
		},
	}
}

func PlanForm(scene *pane.Scene, t pane.Target) *Form {
	plan := typed("Plan", "", "its name in spexpay.toml")
	if v := scene.Issuer; v != nil && len(v.Plans) > 0 {
		plan = choice("Plan")
		for _, p := range v.Plans {
			plan.choices = append(plan.choices, p.Name)
		}
	}
	return &Form{
		about:  "The plan applies from the device's next session.",
		fields: []*field{plan},
		build: func(a *answers) door.Command {
			return door.AssignPlan{Devices: t.Devices(), Plan: required(a, "Plan", asTyped)}
		},
	}
}

func BeatsForm(_ *pane.Scene, t pane.Target) *Form {
	return &Form{
		about:  "One message reveals a link further on, and pays for every beat up to it.",
		fields: []*field{typed("Beats", "", "such as 3")},
		build: func(a *answers) door.Command {
			return door.Beat{Sessions: t.Sessions(), Count: uint32(required(a, "Beats", positive))}
		},
	}
}

func IncumbentForm(scene *pane.Scene, _ pane.Target) *Form {
	var zone, channel string
	switch r := scene.Selected; {
	case r.Zone != nil:
		zone = r.Key
	case r.Session != nil:
		if zone = string(r.Session.Zone); !show.IsZero(r.Session.Channel) {
			channel = fmt.Sprintf("%d-%d", r.Session.Channel.Low, r.Session.Channel.High)
		}
	}
	return &Form{
		about:  "Grants that overlap it are suspended, and nobody pays meanwhile.",
		fields: []*field{typed("Zone", zone, "such as FM17"), typed("MHz", channel, "such as 3550-3570"), typed("For", "", "such as 90m or 2h")},
		build: func(a *answers) door.Command {
			return door.AddIncumbent{
				Zone: required(a, "Zone", credential.ParseZone), Channel: required(a, "MHz", parse.Channel), For: required(a, "For", parse.Duration),
			}
		},
	}
}

func OfferForm(scene *pane.Scene, _ pane.Target) *Form {
	var offer protocol.Offer
	if v := scene.BandManager; v != nil {
		offer = v.Offer
	}
	var standing []string
	for _, p := range offer.Prices {
		standing = append(standing, fmt.Sprintf("%d=%s", p.BandwidthMHz, p.UnitPrice.Decimal()))
	}
	return &Form{
		about: "It applies to new sessions. Each price is MHz=SPX for one beat. An empty field keeps what stands.",
		fields: []*field{
			typed("Prices", strings.Join(standing, " "), "such as 10=0.01 20=0.02"),
			typed("Beat", "", "now "+show.Span(offer.Beat())), typed("Claim window", "", "now "+show.Span(offer.ClaimWindow())),
		},
		build: func(a *answers) door.Command {
			return door.SetOffer{
				Prices: optional(a, "Prices", prices), Beat: optional(a, "Beat", parse.Duration), ClaimWindow: optional(a, "Claim window", parse.Duration),
			}
		},
	}
}

func AdmitForm(*pane.Scene, pane.Target) *Form {
	return &Form{
		about:  "Band managers serve only the devices of admitted issuers.",
		fields: []*field{typed("Issuer", "", "its address, 0x…")},
		build:  func(a *answers) door.Command { return door.Admit{Issuer: required(a, "Issuer", parse.Address)} },
	}
}

func MintForm(*pane.Scene, pane.Target) *Form {
	return &Form{
		about:  "New tokens, from the regulator.",
		fields: []*field{typed("SPX", "", "such as 100 or 2.50"), typed("To", "", "an address; empty is this home's issuer")},
		build: func(a *answers) door.Command {
			return door.Mint{Amount: required(a, "SPX", parse.Amount), To: optional(a, "To", parse.Address)}
		},
	}
}

func FundForm(*pane.Scene, pane.Target) *Form {
	return &Form{
		about:  "Gas money, from the regulator's account.",
		fields: []*field{typed("To", "", "an address, 0x…"), typed("Gas", "", "such as 0.5 ETH")},
		build: func(a *answers) door.Command {
			return door.Fund{To: required(a, "To", parse.Address), Gas: required(a, "Gas", parse.Wei)}
		},
	}
}

func AdvanceForm(*pane.Scene, pane.Target) *Form {
	return &Form{
		about:  "All that falls due on the way runs, in order.",
		fields: []*field{typed("By", "", "such as 30m, 6h or 1d")},
		build:  func(a *answers) door.Command { return door.AdvanceClock{By: required(a, "By", parse.Duration)} },
	}
}

func SpeedForm(*pane.Scene, pane.Target) *Form {
	return &Form{
		about:  "How many seconds of the demo clock pass in a real one.",
		fields: []*field{typed("Speed", "", "such as 60")},
		build:  func(a *answers) door.Command { return door.SetClock{Speed: required(a, "Speed", positive)} },
	}
}

func AuditForm(scene *pane.Scene, _ pane.Target) *Form {
	f := &Form{
		about: "Usage and payments from the chain, checked against the local books. An empty field means all.",
		fields: []*field{
			typed("Session", "", "an ID, or its start"), typed("From", "", "such as 2026-01-31"), typed("To", "", "a date, or a time in RFC 3339"),
		},
	}
	byDevice := scene.Issuer != nil
	if byDevice {
		f.fields = append([]*field{typed("Device", "", "a name or serial")}, f.fields...)
	}
	f.build = func(a *answers) door.Command {
		audit := door.Audit{Session: a.text("Session"), From: optional(a, "From", parse.Time), To: optional(a, "To", parse.Time)}
		if byDevice {
			audit.Device = a.text("Device")
		}
		return audit
	}
	return f
}

func VerifyForm(scene *pane.Scene, _ pane.Target) *Form {
	return &Form{
		about:  "Checks an issuer's evidence for one session against this home's chain.",
		fields: []*field{fileField(scene, "File", "such as evidence.json")},
		build:  func(a *answers) door.Command { return door.VerifyEvidence{Evidence: a.file("File").Data} },
	}
}

func EnrolInvitationForm(*pane.Scene, pane.Target) *Form {
	return &Form{
		about:  "A device that runs elsewhere pastes the invitation to get its license.",
		fields: []*field{deviceField(), urlField()},
		build: func(a *answers) door.Command {
			return door.InviteToEnrol{Device: required(a, "Device", asTyped), URL: a.text("URL")}
		},
	}
}

func FleetInvitationForm(*pane.Scene, pane.Target) *Form {
	return &Form{
		about:  "A device that runs elsewhere pastes the invitation to join the fleet.",
		fields: []*field{deviceField(), urlField()},
		build: func(a *answers) door.Command {
			return door.InviteToFleet{Device: required(a, "Device", asTyped), URL: a.text("URL")}
		},
	}
}

func IssuerInvitationForm(*pane.Scene, pane.Target) *Form {
	return &Form{
		about:  "The issuer that takes it up is admitted, and gets these funds.",
		fields: []*field{typed("SPX", "", "such as 1000"), typed("Gas", "", "such as 0.5 ETH"), urlField()},
		build: func(a *answers) door.Command {
			return door.InviteIssuer{Tokens: optional(a, "SPX", parse.Amount), Gas: optional(a, "Gas", parse.Wei), URL: a.text("URL")}
		},
	}
}

func OfferInvitationForm(*pane.Scene, pane.Target) *Form {
	return &Form{
		about:  "An issuer pastes the invitation to make a plan with this band manager.",
		fields: []*field{urlField()},
		build:  func(a *answers) door.Command { return door.InviteToOffer{URL: a.text("URL")} },
	}
}

func JoinForm(*pane.Scene, pane.Target) *Form {
	return &Form{
		about:  "An invitation holds another home's address and certificate pin.",
		fields: []*field{typed("Invitation", "", "paste it here")},
		build:  func(a *answers) door.Command { return door.Join{Invitation: required(a, "Invitation", asTyped)} },
	}
}

func AddOperatorForm(*pane.Scene, pane.Target) *Form {
	role := choice("Role")
	for _, r := range append(door.Parties(), door.Admin) {
		role.choices = append(role.choices, string(r))
	}
	return &Form{
		about:  "Whoever holds this key may open the console over SSH.",
		fields: []*field{typed("Name", "", "for the event log"), typed("Key", "", "paste the public key's line"), role, choice("Rights", "read-only", "full")},
		build: func(a *answers) door.Command {
			return door.AddOperator{
				Operator: door.Operator{Name: required(a, "Name", asTyped), Role: door.Role(a.text("Role")), ReadOnly: a.text("Rights") == "read-only"},
				Key:      []byte(required(a, "Key", asTyped)),
			}
		},
	}
}

func RemoveOperatorForm(*pane.Scene, pane.Target) *Form {
	return &Form{
		about:  "Their connections end at once.",
		fields: []*field{typed("Name", "", "as the list of operators has it")},
		build:  func(a *answers) door.Command { return door.RemoveOperator{Name: required(a, "Name", asTyped)} },
	}
}
