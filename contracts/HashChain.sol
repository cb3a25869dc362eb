// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

/// @title Walks a session's hash chain towards its root
/// @notice y[i-1] = H(session ID ‖ i-1 as 8 big-endian bytes ‖ y[i]).
/// @dev The 72 bytes of input stay in one place. The word at byte 8 holds the ID's last 24 bytes and
/// then the index, so a step counts that word down and writes its digest over the link at byte 40.
/// These loops are most of a claim's gas, so they take ten steps a turn, one to a line.
library HashChain {
    /// @notice Hashes `link`, which is y[from], down to y[to] with keccak256.
    function rewindKeccak256(bytes32 id, bytes32 link, uint256 from, uint256 to) internal pure returns (bytes32 end) {
        assembly ("memory-safe") {
            let input := mload(0x40)
            let wordAt := add(input, 8)
            let linkAt := add(input, 40)
            mstore(input, id)
            mstore(linkAt, link)
            let word := or(shl(64, id), from)
            let last := or(shl(64, id), to)
            for { let tens := add(last, 9) } gt(word, tens) { word := sub(word, 10) } {
                mstore(wordAt, sub(word, 1))  mstore(linkAt, keccak256(input, 72))
                mstore(wordAt, sub(word, 2))  mstore(linkAt, keccak256(input, 72))
                mstore(wordAt, sub(word, 3))  mstore(linkAt, keccak256(input, 72))
                mstore(wordAt, sub(word, 4))  mstore(linkAt, keccak256(input, 72))
                mstore(wordAt, sub(word, 5))  mstore(linkAt, keccak256(input, 72))
                mstore(wordAt, sub(word, 6))  mstore(linkAt, keccak256(input, 72))
                mstore(wordAt, sub(word, 7))  mstore(linkAt, keccak256(input, 72))
                mstore(wordAt, sub(word, 8))  mstore(linkAt, keccak256(input, 72))
                mstore(wordAt, sub(word, 9))  mstore(linkAt, keccak256(input, 72))
                mstore(wordAt, sub(word, 10)) mstore(linkAt, keccak256(input, 72))
            }
            for {} gt(word, last) { word := sub(word, 1) } {
                mstore(wordAt, sub(word, 1)) mstore(linkAt, keccak256(input, 72))
            }
            end := mload(linkAt)
        }
    }

    /// @notice The same with sha256. `to` is below `from`.
    /// @dev One check covers every call: where the precompile is missing all of them fail, and
    /// after one that fails for want of gas, too little is left for the next.
    function rewindSha256(bytes32 id, bytes32 link, uint256 from, uint256 to) internal view returns (bytes32 end) {
        assembly ("memory-safe") {
            let input := mload(0x40)
            let wordAt := add(input, 8)
            let linkAt := add(input, 40)
            mstore(input, id)
            mstore(linkAt, link)
            let word := or(shl(64, id), from)
            let last := or(shl(64, id), to)
            for { let tens := add(last, 9) } gt(word, tens) { word := sub(word, 10) } {
                mstore(wordAt, sub(word, 1))  pop(staticcall(gas(), 2, input, 72, linkAt, 32))
                mstore(wordAt, sub(word, 2))  pop(staticcall(gas(), 2, input, 72, linkAt, 32))
                mstore(wordAt, sub(word, 3))  pop(staticcall(gas(), 2, input, 72, linkAt, 32))
                mstore(wordAt, sub(word, 4))  pop(staticcall(gas(), 2, input, 72, linkAt, 32))
                mstore(wordAt, sub(word, 5))  pop(staticcall(gas(), 2, input, 72, linkAt, 32))
                mstore(wordAt, sub(word, 6))  pop(staticcall(gas(), 2, input, 72, linkAt, 32))
                mstore(wordAt, sub(word, 7))  pop(staticcall(gas(), 2, input, 72, linkAt, 32))
                mstore(wordAt, sub(word, 8))  pop(staticcall(gas(), 2, input, 72, linkAt, 32))
                mstore(wordAt, sub(word, 9))  pop(staticcall(gas(), 2, input, 72, linkAt, 32))
                mstore(wordAt, sub(word, 10)) pop(staticcall(gas(), 2, input, 72, linkAt, 32))
            }
            for {} gt(word, last) { word := sub(word, 1) } {
                mstore(wordAt, sub(word, 1)) pop(staticcall(gas(), 2, input, 72, linkAt, 32))
            }
            if iszero(eq(returndatasize(), 32)) { revert(0, 0) }
            end := mload(linkAt)
        }
    }
}
