package protocol

import "testing"

func TestOnlyTheSameTokenIsEqualAndTheZeroOneNever(t *testing.T) {
	token, again := NewToken(), Token{}
	if again.Equal(Token{}) || token.Equal(NewToken()) {
		t.Error("a wrong token passed")
	}
	again = token
	if !token.Equal(again) {
		t.Error("the right token failed")
	}
}
