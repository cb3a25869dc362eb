package sas

import (
	"fmt"
	"testing"
)

func TestOneAddressCannotUseUpTheConnections(t *testing.T) {
	s := &Server{greetings: map[string]int{}}
	for i := range maxGreetings {
		if !s.admit("stalled") {
			t.Fatalf("handshake %d was turned away", i+1)
		}
	}
	if s.admit("stalled") {
		t.Error("an address got more than its share of unfinished handshakes")
	}
	if !s.admit("radio") {
		t.Error("another address was turned away")
	}
	s.greeted("stalled")
	if !s.admit("stalled") {
		t.Error("a finished handshake still counts against its address")
	}
}

func TestAClosedConnectionMakesRoomAtTheLimit(t *testing.T) {
	s := &Server{greetings: map[string]int{}}
	for i := range MaxConnections {
		address := fmt.Sprint("radio ", i)
		if !s.admit(address) {
			t.Fatalf("connection %d was turned away", i+1)
		}
		s.greeted(address)
	}
	if len(s.greetings) != 0 {
		t.Errorf("%d addresses are remembered after their handshakes", len(s.greetings))
	}
	if s.admit("late") {
		t.Error("a connection past the limit was admitted")
	}
	s.leave()
	if !s.admit("late") {
		t.Error("a closed connection made no room")
	}
}
