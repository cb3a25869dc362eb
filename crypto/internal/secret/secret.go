// Package secret keeps values out of what fmt prints.
package secret

// Box holds a value that fmt cannot reach. A Format method is not enough: fmt
// ignores it on an unexported field and walks the value instead. It follows one
// pointer at most, so it sees only an address here. The zero Box holds T's zero value.
type Box[T any] struct{ value **T }

// Keep puts a value in a box.
func Keep[T any](value T) Box[T] {
	inner := &value
	return Box[T]{&inner}
}

// Open returns the value.
func (b Box[T]) Open() (value T) {
	if b.value != nil {
		value = **b.value
	}
	return value
}
