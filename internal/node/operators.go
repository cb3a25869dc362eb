package node

import (
	"bytes"
	"cmp"
	"crypto/ed25519"
	"crypto/rsa"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"sync"

	"golang.org/x/crypto/ssh"

	"spexpay/internal/door"
	"spexpay/internal/parse"
	"spexpay/wallet"
)

const (
	maxKeyBytes = 16 << 10
	minRSABits  = 2048
)

var operatorName = regexp.MustCompile(`^[\pL\pN][\pL\pN._@-]{0,31}$`)

// operators are the admitted SSH keys, by their SHA-256 fingerprints.
type operators struct {
	mu       sync.Mutex
	admitted map[string]door.Operator
}

const operatorCell wallet.Cell[map[string]door.Operator] = "operators"

func (o *operators) load(store *wallet.Handle) (err error) {
	o.admitted, err = operatorCell.Get(store)
	return err
}

// current is never changed in place.
func (o *operators) current() map[string]door.Operator {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.admitted
}

func (o *operators) change(store *wallet.Handle, edit func(map[string]door.Operator) error) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	edited := map[string]door.Operator{}
	maps.Copy(edited, o.admitted)
	err := edit(edited)
	if err == nil {
		err = store.CommitOrDrop(operatorCell.Put(edited))
	}
	if err == nil {
		o.admitted = edited
	}
	return err
}

// admitted is false once an operator's key is removed, even while a connection lingers.
func (e entrance) admitted() bool {
	return e.operator.Fingerprint == "" || e.operators.current()[e.operator.Fingerprint] == e.operator
}

// OperatorFor returns whose key this is.
func (n *Node) OperatorFor(key ssh.PublicKey) (door.Operator, bool) {
	operator, found := n.operators.current()[ssh.FingerprintSHA256(key)]
	return operator, found
}

// HasOperators reports whether anyone could log in.
func (n *Node) HasOperators() bool { return len(n.operators.current()) > 0 }

// HostKey lasts as long as the keystore and its backups.
func (n *Node) HostKey() (ed25519.PrivateKey, error) {
	seed := n.store.Secret("ssh host key")
	return ed25519.NewKeyFromSeed(seed[:]), nil
}

func (c *call) addOperator(command door.AddOperator) (door.Result, error) {
	operator := command.Operator
	switch {
	case !operatorName.MatchString(operator.Name) || operator.Name == door.Owner().Name:
		return door.Result{}, fmt.Errorf("%.40q cannot name an operator: use up to 32 letters, digits and ._@-, and not %q", operator.Name, door.Owner().Name)
	case operator.Role != door.Admin && !c.record.runs(operator.Role):
		return door.Result{}, fmt.Errorf("this home runs no %.20q: the role is admin or one of %v", operator.Role, c.record.Roles)
	}
	key, err := parseOperatorKey(command.Key)
	if err != nil {
		return door.Result{}, err
	}
	operator.Fingerprint = ssh.FingerprintSHA256(key)
	err = c.operators.change(c.store, func(admitted map[string]door.Operator) error {
		for _, other := range admitted {
			if other.Name == operator.Name || other.Fingerprint == operator.Fingerprint {
				return fmt.Errorf("operator %s already has that name or key: remove them first", other.Name)
			}
		}
		admitted[operator.Fingerprint] = operator
		return nil
	})
	result := c.done("added operator %s as %s, with key %s", operator.Name, operator.Role, operator.Fingerprint)
	result.Operators = []door.Operator{operator}
	return result, err
}

// parseOperatorKey repeats none of the file, which may be a private key given by mistake.
func parseOperatorKey(file []byte) (ssh.PublicKey, error) {
	if len(file) > maxKeyBytes {
		return nil, fmt.Errorf("a key file may have %d KiB at most", maxKeyBytes>>10)
	}
	text, _, err := parse.Text(file)
	if err != nil || bytes.Contains(text, []byte("PRIVATE KEY")) {
		return nil, errors.New("that is not a public key: give the file that ends in .pub")
	}
	key, _, options, rest, err := ssh.ParseAuthorizedKey(text)
	if err != nil {
		return nil, errors.New("the file holds no OpenSSH public key: give one such as ~/.ssh/id_ed25519.pub")
	}
	if _, _, _, _, err := ssh.ParseAuthorizedKey(rest); err == nil {
		return nil, errors.New("the file holds several keys: add one operator for each")
	}
	if _, certified := key.(*ssh.Certificate); certified || len(options) > 0 {
		return nil, errors.New("certificates and key options would not be honoured: give the plain public key")
	}
	if plain, ok := key.(ssh.CryptoPublicKey); ok {
		if r, isRSA := plain.CryptoPublicKey().(*rsa.PublicKey); isRSA && r.N.BitLen() < minRSABits || key.Type() == "ssh-dss" {
			return nil, errors.New("the key is too weak: make one with `ssh-keygen -t ed25519`")
		}
	}
	return key, nil
}

func (c *call) removeOperator(command door.RemoveOperator) (door.Result, error) {
	return c.done("removed operator %s, whose connections end", command.Name), c.operators.change(c.store, func(admitted map[string]door.Operator) error {
		before := len(admitted)
		if maps.DeleteFunc(admitted, func(_ string, o door.Operator) bool { return o.Name == command.Name }); len(admitted) == before {
			return fmt.Errorf("no operator is named %.40q: see `spexpay operator list`", command.Name)
		}
		return nil
	})
}

func (c *call) listOperators(door.ListOperators) (door.Result, error) {
	list := slices.SortedFunc(maps.Values(c.operators.current()), func(a, b door.Operator) int { return cmp.Compare(a.Name, b.Name) })
	return door.Result{Summary: count(len(list), "operator"), Operators: list}, nil
}
