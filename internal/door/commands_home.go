package door

// AddOperator admits an SSH key.
type AddOperator struct {
	Operator Operator
	Key      []byte // a line of an authorized_keys file
}

func (AddOperator) Verb() Verb { return "operator add" }

// RemoveOperator takes a key away, and ends its connections.
type RemoveOperator struct{ Name string }

func (RemoveOperator) Verb() Verb { return "operator remove" }

// ListOperators returns Result.Operators.
type ListOperators struct{}

func (ListOperators) Verb() Verb { return "operator list" }

// ExportAccount returns a party's account in Result.File, as Ethereum's keystore JSON.
type ExportAccount struct {
	Role       Role
	Passphrase []byte
}

func (ExportAccount) Verb() Verb { return "account export" }

// ChangePassphrase seals the keystore under a new passphrase.
type ChangePassphrase struct{ Passphrase []byte }

func (ChangePassphrase) Verb() Verb { return "passphrase change" }

// SetRPC replaces an outside chain's URLs, from the home's next start.
type SetRPC struct{ URLs []string }

func (SetRPC) Verb() Verb { return "chain rpc" }
