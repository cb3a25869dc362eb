// Package slice has the one operation on lists that the standard library lacks.
package slice

// Map converts each item of a list.
func Map[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}
