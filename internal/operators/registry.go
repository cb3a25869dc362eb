// Package operators knows who may come in over SSH, and which parties each may act as.
package operators

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"sync"

	"golang.org/x/crypto/ssh"

	"spexpay/internal/door"
	"spexpay/wallet"
)

var operatorName = regexp.MustCompile(`^[\pL\pN][\pL\pN._@-]{0,31}$`)

const operatorCell wallet.Cell[map[string]door.Operator] = "operators"

// Registry is the admitted SSH keys.
type Registry struct {
	store *wallet.Handle
	roles []door.Role // that the home runs

	mu sync.Mutex
	// admitted is by SHA-256 fingerprint. It is replaced, and never changed in place.
	admitted map[string]door.Operator
}

// Open reads the operators of a home that runs these roles.
func Open(store *wallet.Handle, roles []door.Role) (*Registry, error) {
	admitted, err := operatorCell.Get(store)
	return &Registry{store: store, roles: roles, admitted: admitted}, err
}

func (r *Registry) current() map[string]door.Operator {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.admitted
}

func (r *Registry) change(edit func(map[string]door.Operator) error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	edited := map[string]door.Operator{}
	maps.Copy(edited, r.admitted)
	if err := edit(edited); err != nil {
		return err
	}
	if err := r.store.CommitOrDrop(operatorCell.Put(edited)); err != nil {
		return err
	}
	r.admitted = edited
	return nil
}

// WithKey returns whose key this is.
func (r *Registry) WithKey(key ssh.PublicKey) (door.Operator, bool) {
	operator, found := r.current()[ssh.FingerprintSHA256(key)]
	return operator, found
}

// List returns the operators, by name.
func (r *Registry) List() []door.Operator {
	byName := func(a, b door.Operator) int { return cmp.Compare(a.Name, b.Name) }
	return slices.SortedFunc(maps.Values(r.current()), byName)
}

// Add admits the public key in a file, and returns the operator with its fingerprint.
func (r *Registry) Add(operator door.Operator, keyFile []byte) (door.Operator, error) {
	switch {
	case !operatorName.MatchString(operator.Name) || operator.Name == door.Owner().Name:
		return operator, fmt.Errorf("%.40q cannot name an operator: use up to 32 letters, digits and ._@-, and not %q",
			operator.Name, door.Owner().Name)
	case operator.Role != door.Admin && !slices.Contains(r.roles, operator.Role):
		return operator, fmt.Errorf("this home runs no %.20q: the role is admin or one of %v", operator.Role, r.roles)
	}
	key, err := parseKey(keyFile)
	if err != nil {
		return operator, err
	}
	operator.Fingerprint = ssh.FingerprintSHA256(key)
	return operator, r.change(func(admitted map[string]door.Operator) error {
		for _, other := range admitted {
			if other.Name == operator.Name || other.Fingerprint == operator.Fingerprint {
				return fmt.Errorf("operator %s already has that name or key: remove them first", other.Name)
			}
		}
		admitted[operator.Fingerprint] = operator
		return nil
	})
}

// Remove takes an operator's key away.
func (r *Registry) Remove(name string) error {
	return r.change(func(admitted map[string]door.Operator) error {
		for fingerprint, operator := range admitted {
			if operator.Name == name {
				delete(admitted, fingerprint)
				return nil
			}
		}
		return fmt.Errorf("no operator is named %.40q: see `spexpay operator list`", name)
	})
}
