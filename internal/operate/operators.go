package operate

import (
	"fmt"

	"spexpay/internal/door"
	"spexpay/internal/words"
)

// maxKeyFileBytes is far above any key, so that the wrong file gets the better message.
const maxKeyFileBytes = 1 << 20

func operatorActions() []declared {
	return []declared{
		declare(action[door.AddOperator]{
			title:   "Add an operator",
			summary: "Admit an SSH key",
			example: "spexpay operator add on-call --key ~/.ssh/id_ed25519.pub --role band-manager",
			rights:  adminOnly,
			params: func(c *door.AddOperator) []door.Param {
				return params(
					argument("NAME", &c.Operator.Name, asTyped, "for the event log"),
					file("key", maxKeyFileBytes, func(f door.File) { c.Key = f.Data }, "the operator's public key"),
					required(choice("role", "ROLE", &c.Operator.Role,
						append([]door.Role{door.Admin}, door.Parties()...))),
					toggle("read-only", &c.Operator.ReadOnly, "may look, and change nothing"),
				)
			},
			run: (*call).addOperator,
		}),
		declare(action[door.ListOperators]{
			title:   "List the operators",
			summary: "List the operators, with their keys' fingerprints",
			rights:  readBy(),
			run:     (*call).listOperators,
		}),
		declare(action[door.RemoveOperator]{
			title:   "Remove an operator",
			summary: "Take a key away, and end its connections",
			example: "spexpay operator remove on-call",
			rights:  adminOnly,
			params: func(c *door.RemoveOperator) []door.Param {
				return params(
					argument("NAME", &c.Name, asTyped, "as the list of operators has it"),
				)
			},
			ask: (*call).askRemoveOperator,
			run: (*call).removeOperator,
		}),
	}
}

func (c *call) addOperator(command door.AddOperator) (door.Result, error) {
	operator, err := c.desk.parts.Operators.Add(command.Operator, command.Key)
	if err != nil {
		return door.Result{}, err
	}
	result := c.done("added operator %s as %s, with key %s", operator.Name, operator.Role, operator.Fingerprint)
	result.Operators = []door.Operator{operator}
	return result, nil
}

func (c *call) listOperators(door.ListOperators) (door.Result, error) {
	list := c.desk.parts.Operators.List()
	return door.Result{Summary: words.Count(len(list), "operator"), Operators: list}, nil
}

func (c *call) askRemoveOperator(command door.RemoveOperator) (string, error) {
	return fmt.Sprintf("Remove operator %s, and end their connections?", command.Name), nil
}

func (c *call) removeOperator(command door.RemoveOperator) (door.Result, error) {
	if err := c.desk.parts.Operators.Remove(command.Name); err != nil {
		return door.Result{}, err
	}
	return c.done("removed operator %s, whose connections end", command.Name), nil
}
