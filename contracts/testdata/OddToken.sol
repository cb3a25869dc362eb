// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

/// @title A token that misbehaves on request, for the escrow's tests
contract OddToken {
    enum Habit {
        Plain,
        ReturnsNothing,
        ReturnsFalse,
        ChargesReceiver,
        ChargesSender,
        CallsBack
    }

    mapping(address => uint256) public balanceOf;
    Habit private _habit;
    bytes private _callback;

    /// @notice What the latest call back returned or reverted with.
    bytes public answer;

    function mint(address to, uint256 amount) external {
        balanceOf[to] += amount;
    }

    function behave(Habit habit, bytes calldata callback) external {
        _habit = habit;
        _callback = callback;
    }

    function allowance(address, address) external pure returns (uint256) {
        return type(uint256).max;
    }

    function transfer(address to, uint256 amount) external returns (bool) {
        return transferFrom(msg.sender, to, amount);
    }

    function transferFrom(address from, address to, uint256 amount) public returns (bool) {
        Habit habit = _habit;
        if (habit == Habit.ReturnsFalse) return false;
        if (habit == Habit.CallsBack) {
            _habit = Habit.Plain;
            // A raw call, since the test reads how the escrow refuses it.
            // solhint-disable-next-line avoid-low-level-calls
            (, answer) = msg.sender.call(_callback);
        }
        balanceOf[from] -= habit == Habit.ChargesSender ? amount + 1 : amount;
        balanceOf[to] += habit == Habit.ChargesReceiver ? amount - 1 : amount;
        if (habit == Habit.ReturnsNothing) {
            assembly {
                return(0, 0)
            }
        }
        return true;
    }
}
